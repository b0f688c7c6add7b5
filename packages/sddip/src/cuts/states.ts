import { isBinaryState, type StateDomain, type StatePartition } from "@recourse/core";

const WHOLE_TOLERANCE = 1e-6;
const END_TOLERANCE = 1e-9;

/** Whether every state is binary. */
export function allBinary(domain: StateDomain): boolean {
  return domain.lower.every((_, entry) => isBinaryState(domain, entry));
}

/** Whether the entries that the domain wants whole are so, up to round-off. */
export function isWhole(state: Float64Array, { integer }: StateDomain): boolean {
  return state.every((value, entry) => !integer[entry] || Math.abs(value - Math.round(value)) <= WHOLE_TOLERANCE);
}

/** The state with the entries that the domain wants whole rounded. */
export function rounded(state: Float64Array, { integer }: StateDomain): Float64Array {
  return state.map((value, entry) => (integer[entry] ? Math.round(value) + 0 : value));
}

/** The width of each state's range, or 1 where it has none. */
export function widthsOf({ lower, upper }: StateDomain): Float64Array {
  return upper.map((end, entry) => (end > lower[entry] && end - lower[entry] < Infinity ? end - lower[entry] : 1));
}

/** For each entry, 1 if the state is at its lower limit, -1 if at its upper one, and 0 if at neither or both. */
export function inwardSigns(state: Float64Array, { lower, upper }: StateDomain): Float64Array {
  return state.map((value, entry) => Number(isAt(value, lower[entry])) - Number(isAt(value, upper[entry])));
}

/** Whether the state is a corner of the box, or of its cell if lifted. There the Lagrangian dual has no gap. */
export function isExtreme(state: Float64Array, domain: StateDomain): boolean {
  const [lower, upper] = [domain.lower.slice(), domain.upper.slice()];
  for (const partition of domain.partitions ?? []) {
    const interval = activeInterval(state, partition);
    if (interval < 0) return false;
    lower[partition.state] = partition.lower[interval];
    upper[partition.state] = partition.upper[interval];
  }
  return state.every((value, entry) => isAt(value, lower[entry]) || isAt(value, upper[entry]));
}

/** The entries that get a multiplier: not fixed ones, nor, if `sparse`, the indicators of inactive intervals. */
export function dualisedEntries(state: Float64Array, domain: StateDomain, sparse: boolean): number[] {
  const inactive = new Set<number>();
  for (const partition of sparse ? (domain.partitions ?? []) : []) {
    const active = activeInterval(state, partition);
    for (let interval = 0; active >= 0 && interval < partition.indicators.length; interval++) {
      if (interval !== active) inactive.add(partition.indicators[interval]);
    }
  }
  return [...state.keys()].filter((entry) => domain.lower[entry] < domain.upper[entry] && !inactive.has(entry));
}

/** The middle of the box. A lifted state gets equal indicators, which sum to one, and the mean of its intervals' middles. */
export function midpoint(domain: StateDomain): Float64Array {
  const middle = domain.lower.map((end, entry) => (end + domain.upper[entry]) / 2);
  for (const { state, indicators, lower, upper } of domain.partitions ?? []) {
    middle[state] = 0;
    for (let interval = 0; interval < indicators.length; interval++) {
      middle[indicators[interval]] = 1 / indicators.length;
      middle[state] += (lower[interval] + upper[interval]) / (2 * indicators.length);
    }
  }
  return middle;
}

/** The state mirrored in the middle of the box, with indicators to match. */
export function opposite(state: Float64Array, domain: StateDomain): Float64Array {
  const mirrored = rounded(
    state.map((value, entry) => domain.lower[entry] + domain.upper[entry] - value),
    domain,
  );
  for (const { state: entry, indicators, lower, upper } of domain.partitions ?? []) {
    const holds = (interval: number): boolean =>
      lower[interval] <= mirrored[entry] && mirrored[entry] <= upper[interval];
    const intervals = Array.from(indicators, (_, interval) => interval);
    const chosen = intervals.find(holds);
    for (const interval of intervals) mirrored[indicators[interval]] = Number(interval === chosen);
  }
  return mirrored;
}

function activeInterval(state: Float64Array, { indicators }: StatePartition): number {
  return Array.from(indicators).findIndex((indicator) => state[indicator] >= 1 - WHOLE_TOLERANCE);
}

function isAt(value: number, end: number): boolean {
  return Number.isFinite(end) && Math.abs(value - end) <= END_TOLERANCE * (1 + Math.abs(end));
}
