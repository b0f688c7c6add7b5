import type { Visit } from "@recourse/core";
import type { Approximation } from "@recourse/lp-backend";

/** An upper model's LP has a column for each of its points, and a sweep solves every outcome at each. */
const MOST_KEPT = 1000;

/** The latest states at which each group of nodes was visited. The inner approximation is built on them. */
export class TrialStates {
  private readonly approximation: Approximation;
  private readonly byGroup = new Map<readonly number[], Float64Array[]>();

  /** Starts with the states of any cuts that a resumed run brought along. */
  constructor(approximation: Approximation) {
    this.approximation = approximation;
    for (const [node, { pools }] of approximation.valueFunctions.entries()) {
      if (approximation.futures.group(node)[0] !== node) continue;
      for (const state of pools[0]?.trialStates ?? []) this.add({ node, state });
    }
  }

  add({ node, state }: Visit): void {
    const group = this.approximation.futures.group(node);
    const states = this.byGroup.get(group) ?? [];
    states.push(state);
    this.byGroup.set(group, states.length > 2 * MOST_KEPT ? latestDistinct(states) : states);
  }

  /** Oldest first. */
  of(node: number): Float64Array[] {
    return latestDistinct(this.byGroup.get(this.approximation.futures.group(node)) ?? []);
  }
}

function latestDistinct(states: readonly Float64Array[]): Float64Array[] {
  const byValue = new Map<string, Float64Array>();
  for (const state of states.toReversed()) {
    const key = Float32Array.from(state).join();
    if (byValue.size < MOST_KEPT && !byValue.has(key)) byValue.set(key, state);
  }
  return [...byValue.values()].reverse();
}
