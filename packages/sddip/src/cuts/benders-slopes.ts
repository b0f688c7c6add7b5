import type { Child, CutRequest, Linearisation } from "@recourse/core";

const MOST_SLOPES = 200;
const SLOPES = Symbol("Benders slopes");

/** Notes the slope of a child's Benders cut, and returns its distinct nonzero slopes so far, the latest last. */
export function noteSlope(child: Child, { feasible, value, slope }: Linearisation): readonly Float64Array[] {
  const earlier = (child.memory.get(SLOPES) ?? []) as Float64Array[];
  const size = slope.reduce((largest, entry) => Math.max(largest, Math.abs(entry)), 0);
  if (!feasible || value === -Infinity || size === 0) return earlier;
  const differs = (other: Float64Array): boolean =>
    other.some((entry, index) => Math.abs(entry - slope[index]) > 1e-9 * size);
  const slopes = [...earlier.filter(differs), slope.slice()].slice(-MOST_SLOPES);
  child.memory.set(SLOPES, slopes);
  return slopes;
}

/** Notes every child's slope. After Benders cuts at the same state this solves nothing. */
export function noteSlopes({ children, solveOrder, state }: CutRequest): void {
  for (const index of solveOrder) noteSlope(children[index], children[index].oracle.relaxed(state));
}
