import {
  finiteSupport,
  isBinaryState,
  OptionError,
  type Problem,
  requireNeeds,
  type StateDomain,
  stateDomain,
  type TransformContext,
  UnsupportedError,
} from "@recourse/core";
import { hull, stateLimits } from "./limits.js";

/** Where one state lies as it passes from some nodes to their children. */
export interface StateRange {
  readonly name: string;
  readonly lower: number;
  readonly upper: number;
  readonly integer: boolean;
  /** Whether its own limits make it 0 or 1, or fix it. Cut families go by those. */
  readonly binary: boolean;
  /** Whether an end comes from the constraints, and not from the state's own limits. */
  readonly derived: boolean;
}

/**
 * Nodes that must agree on how states are written, since they share children: a stage of a Markov graph, or one node
 * of a tree.
 */
export interface Boundary {
  readonly parents: readonly number[];
  readonly children: readonly number[];
  readonly ranges: readonly StateRange[];
}

/** A limit that misses a whole number by this much means that number. */
const ROUND_OFF = 1e-7;
const MOST_LISTED = 6;

/** The boundaries of a problem, in the order of their first parents. */
export async function findBoundaries(problem: Problem, context: TransformContext): Promise<Boundary[]> {
  requireNeeds(problem, "A state transform", [finiteSupport]);
  return boundariesWithin(problem, await stateLimits(problem, context));
}

/** The boundaries, given a box around the outgoing states of each node. */
export function boundariesWithin(problem: Problem, domains: readonly StateDomain[]): Boundary[] {
  const { nodes, root, initialState } = problem;
  return siblings(problem).map(({ parents, children }) => {
    const stated = stateDomain(parents.map((parent) => nodes[parent]));
    const start = root.some((arc) => children.includes(arc.node)) ? [{ lower: initialState, upper: initialState }] : [];
    const { lower, upper } = hull([...parents.map((parent) => domains[parent]), ...start]);
    const ranges = nodes[parents[0]].model.outgoing.names.map((name, state): StateRange => {
      const derived = !Number.isFinite(stated.upper[state] - stated.lower[state]);
      const shared = { name, derived, binary: isBinaryState(stated, state) };
      if (!stated.integer[state]) return { ...shared, lower: lower[state], upper: upper[state], integer: false };
      const first = start.length > 0 ? [initialState[state]] : [];
      const least = Math.min(Math.ceil(lower[state] - ROUND_OFF), ...first.map(Math.floor)) + 0;
      const most = Math.max(Math.floor(upper[state] + ROUND_OFF), ...first.map(Math.ceil), least);
      return { ...shared, lower: least, upper: most, integer: true };
    });
    return { parents, children, ranges };
  });
}

/** Whether a state lacks a limit. */
export function isOpen({ lower, upper }: StateRange): boolean {
  return !Number.isFinite(upper - lower);
}

/** The distinct names of some states, quoted for a message. */
export function listNames(ranges: readonly StateRange[]): string {
  const names = [...new Set(ranges.map(({ name }) => `"${name}"`))];
  return (
    names.slice(0, MOST_LISTED).join(", ") +
    (names.length > MOST_LISTED ? ` and ${names.length - MOST_LISTED} more` : "")
  );
}

/** Refuses a boundary at which some state has no limit. */
export function requireLimits(place: string, problem: Problem, { parents, ranges }: Boundary): void {
  const open = ranges.filter(isOpen);
  if (open.length === 0) return;
  throw new UnsupportedError(
    `${place} needs finite limits on every state, and the model implies none for ${listNames(open)} after ` +
      `${problem.nodes[parents[0]].name}. Give them a min and a max.`,
  );
}

/** The numbers that a saved encoding holds for each state of each boundary. */
export function savedByState(
  place: string,
  boundaries: readonly Boundary[],
  saved: NonNullable<TransformContext["saved"]>,
): (readonly number[])[][] {
  if (saved.length !== boundaries.reduce((count, { ranges }) => count + ranges.length, 0)) throw damaged(place);
  let end = 0;
  return boundaries.map(({ ranges }) => ranges.map(() => saved[end++]));
}

/** The range in which a state's saved cuts hold. Refuses one that the state can now leave. */
export function savedRange(place: string, range: StateRange, [lower, upper]: readonly number[]): StateRange {
  if (!(lower <= upper)) throw damaged(place);
  const slack = ROUND_OFF * Math.max(1, Math.abs(lower), Math.abs(upper));
  if (range.lower >= lower - slack && range.upper <= upper + slack) return { ...range, lower, upper };
  throw new OptionError(
    `${place}: the saved cuts hold for "${range.name}" from ${lower} to ${upper}, but from this initial state it can ` +
      `range from ${range.lower} to ${range.upper}. Use the initial state of the saved run, or train afresh.`,
  );
}

/** The refusal of saved numbers that no encoding has written. */
export function damaged(place: string): OptionError {
  return new OptionError(`${place}: the saved policy is damaged in "transform". Restore the file, or train afresh.`);
}

/** The connected components of the graph between parents and children. */
function siblings({ nodes }: Problem): { parents: number[]; children: number[] }[] {
  const parentsOf = nodes.map((): number[] => []);
  for (const [parent, { children }] of nodes.entries()) for (const arc of children) parentsOf[arc.node].push(parent);
  const placed = new Set<number>();
  return nodes.flatMap((node, first) => {
    if (node.children.length === 0 || placed.has(first)) return [];
    const [parents, children] = [new Set([first]), new Set<number>()];
    for (const parent of parents) {
      placed.add(parent);
      for (const { node: child } of nodes[parent].children) {
        if (!children.has(child)) for (const other of parentsOf[child]) parents.add(other);
        children.add(child);
      }
    }
    return { parents: [...parents], children: [...children] };
  });
}
