import type { ScenarioTree } from "./scenario-tree.js";

/** A spread below this share of a state's size is round-off. */
const LEAST_SPREAD = 1e-7;
/** The share of a state's size, or of the cost, that stands in where the scenarios agree. */
const AGREED_SHARE = 0.1;
/** A width is at least this share of any one deviation, or a state on which only rare scenarios differ would freeze. */
const OUTLIER_SHARE = 0.1;

/** For each state's name, how far the scenarios' own solutions lie from their average. */
export function stateWidths(tree: ScenarioTree, states: Float64Array): Map<string, number> {
  const sizes = tree.sizesByName(states);
  const deviations = tree.deviation(states);
  const widths = tree.sizesByName(deviations);
  for (const [entry, deviation] of deviations.entries()) {
    const name = tree.slotNames[tree.slots[entry]];
    widths.set(name, Math.max(widths.get(name) as number, OUTLIER_SHARE * Math.abs(deviation)));
  }
  for (const [name, size] of sizes) {
    if ((widths.get(name) as number) <= LEAST_SPREAD * size) widths.set(name, AGREED_SHARE * size);
  }
  const largest = Math.max(0, ...widths.values());
  const known = [...widths.values()].filter((width) => width > 1e-12 * largest);
  const typical = Math.exp(known.reduce((total, width) => total + Math.log(width) / known.length, 0));
  return new Map([...widths].map(([name, width]) => [name, width > 1e-12 * largest ? width : typical]));
}

/**
 * What agreeing on one width of one state costs. The first bounds differ by about the value of perfect information,
 * which is what the optimal multipliers charge for the scenarios' deviations. All states get an equal share of it.
 */
export function costPerWidth(tree: ScenarioTree, lower: number, upper: number): number {
  const size = Math.max(0, ...[lower, upper].filter(Number.isFinite).map(Math.abs));
  const gap = upper - lower;
  const total = gap < Infinity && gap > LEAST_SPREAD * size ? gap : AGREED_SHARE * size || 1;
  const statesPerPath = tree.weights.reduce((count, weight) => count + weight, 0);
  return total / Math.max(1, statesPerPath);
}

/** The penalty under which two steps build multipliers of that size. It follows the units of states and costs. */
export function scaledRho(widths: ReadonlyMap<string, number>, cost: number): Map<string, number> {
  return new Map([...widths].map(([name, width]) => [name, cost / (2 * width ** 2)]));
}
