import { namedValues, senseSign } from "@recourse/core";
import type { Hedging } from "./hedging.js";

/** One node on a scenario's path. A last node hedges nothing, so its `average` and `multipliers` are empty. */
export interface HedgedStep {
  readonly node: string;
  /** Its index among the node's outcomes. Two draws of a sample may have equal values. */
  readonly outcome: number;
  readonly observed: Record<string, number>;
  /** The outgoing state on which the scenarios through this node agree so far. */
  readonly average: Record<string, number>;
  /** What this scenario's objective is charged for each unit of that state, in the problem's own sense. */
  readonly multipliers: Record<string, number>;
}

/** A scenario and its prices. */
export interface HedgedScenario {
  readonly probability: number;
  readonly steps: readonly HedgedStep[];
}

/** Where the method stands after an iteration. */
export interface HedgingState {
  /** The scenarios that the bounds speak of. */
  readonly scenarioCount: number;
  /** Scenario problems with a proximal term solved so far, those of line searches included. */
  readonly quadraticPrograms: number;
  /** How many of them failed at first, and were solved another way or skipped. */
  readonly replacedPrograms: number;
  /** The penalty of each state. */
  readonly rho: Record<string, number>;
  /** The search radius of the adaptive forms. */
  readonly radius?: number;
  /** Lists the scenarios as they stood then. */
  scenarios(): HedgedScenario[];
}

/** The scenarios in the user's names. */
export function describeScenarios({
  tree,
  average,
  multipliers,
}: Pick<Hedging, "tree" | "average" | "multipliers">): HedgedScenario[] {
  const { nodes, sense } = tree.problem;
  const prices = multipliers.map((value) => senseSign(sense) * value);
  return tree.paths.map((path, scenario) => {
    let entry = tree.starts[scenario];
    const steps = path.map(({ node, outcome, values }) => {
      const { name, model, children } = nodes[node];
      const names = children.length > 0 ? model.outgoing.names : [];
      const own = (stacked: Float64Array): Record<string, number> => namedValues(names, stacked.subarray(entry));
      const observed = namedValues(model.symbols, values);
      const step = { node: name, outcome, observed, average: own(average), multipliers: own(prices) };
      entry += names.length;
      return step;
    });
    return { probability: tree.probabilities[scenario], steps };
  });
}
