import { figure } from "@recourse/core";
import { EmptySetError, indexOfLargest, type Polytope } from "./ambiguity-set.js";
import type { Feature } from "./features.js";
import type { DenseRow } from "./polytope-oracle.js";

/** The rows that limit the means of some features, and the most that they leave to each mass. */
export interface FeatureRows {
  readonly rows: DenseRow[];
  readonly caps: Float64Array;
}

/** A feature with the least and the greatest of its values. */
interface Ranged extends Feature {
  readonly least: number;
  readonly most: number;
}

/** Values that differ by this share of their size are equal. */
const ROUND_OFF = 1e-12;
/** A row's unit is at least this share of its values, or their round-off would exceed the LP's tolerance. */
const LEAST_UNIT = 1e-6;

/**
 * A row on the masses of `outer` for each limit that can bind. Its unit is the most that one mass can add to it. The
 * feature's range would not do: one distant outcome would push the differences among all others below the LP's tolerance.
 */
export function featureRows(name: string, features: readonly Feature[], outer: Polytope): FeatureRows {
  const { targets } = outer;
  const binding = withoutRepeats(features.map((feature) => ranged(name, feature)).filter(canBind));
  const caps = Float64Array.from(outer.caps ?? targets.map(() => 1));
  for (const feature of binding) lowerCaps(caps, feature, targets);
  const [columns, anchor] = [[...targets.keys()], targets[indexOfLargest(caps)]];
  const rows = binding.map(({ values, min, max }): DenseRow => {
    const origin = values[anchor];
    let unit = LEAST_UNIT * Math.abs(origin);
    for (let mass = 0; mass < caps.length; mass++) {
      unit = Math.max(unit, caps[mass] * Math.abs(values[targets[mass]] - origin));
    }
    unit ||= 1;
    const entries = new Float64Array(caps.length);
    for (let mass = 0; mass < caps.length; mass++) entries[mass] = (values[targets[mass]] - origin) / unit;
    return { columns, values: entries, lower: (min - origin) / unit, upper: (max - origin) / unit };
  });
  return { rows, caps };
}

/** Refuses a limit that no outcome reaches. */
function ranged(name: string, { label, values, min, max }: Feature): Ranged {
  let [least, most] = [Infinity, -Infinity];
  for (let branch = 0; branch < values.length; branch++) {
    least = Math.min(least, values[branch]);
    most = Math.max(most, values[branch]);
  }
  if (min <= most + slack(most, min) && max >= least - slack(least, max)) {
    return { label, values, least, most, min: Math.min(min, most), max: Math.max(max, least) };
  }
  const wanted = min > most ? `at least ${figure(min, 6)}` : `at most ${figure(max, 6)}`;
  const range = `from ${figure(least, 6)} to ${figure(most, 6)}`;
  throw new EmptySetError(name, `${label} asks for a mean of ${wanted}, but its values on the outcomes run ${range}`);
}

function canBind({ min, max, least, most }: Ranged): boolean {
  return most - least > slack(least, most) && (min > least || max < most);
}

/** Markov's inequality, from each end of the feature's range. */
function lowerCaps(caps: Float64Array, { values, min, max, least, most }: Ranged, targets: readonly number[]): void {
  const [above, below] = [max - least + slack(least, max), most - min + slack(most, min)];
  for (let mass = 0; mass < caps.length; mass++) {
    const value = values[targets[mass]];
    if (caps[mass] * (value - least) > above) caps[mass] = above / (value - least);
    if (caps[mass] * (most - value) > below) caps[mass] = below / (most - value);
  }
}

/** The powers of 0/1 data repeat. */
function withoutRepeats(features: readonly Ranged[]): Ranged[] {
  const seen = new Map<number, Ranged>();
  return features.filter((feature) => {
    const { values, min, max } = feature;
    let key = 0;
    for (let branch = 0; branch < values.length; branch++) key += values[branch] * Math.sqrt(branch + Math.PI);
    const other = seen.get(key);
    seen.set(key, feature);
    return !(other?.min === min && other.max === max && values.every((value, at) => value === other.values[at]));
  });
}

function slack(first: number, second: number): number {
  return ROUND_OFF * Math.max(Math.abs(first), Math.abs(second));
}
