import {
  checkNumber,
  checkOptionNames,
  type Future,
  isExpectation,
  type Pass,
  type Traversal,
  type Visit,
} from "@recourse/core";
import { drawnPaths, nominalChances, type SampledPathsOptions } from "./sampled-paths.js";

/** How far forward paths lean towards the outcomes that the risk measure weighs. */
export interface RiskAdjustedPathsOptions extends SampledPathsOptions {
  /** The share of the measure's weights in each draw. Convergence needs less than 1. Defaults to 0.5. */
  readonly beta?: number;
}

/**
 * Dynamic sampling (Duque and Morton, "Distributionally robust stochastic dual dynamic programming", Algorithm 3.2),
 * under any risk measure. Each branch is drawn from `beta · p + (1 - beta) · q`, where `p` is the measure's weights at
 * the state just reached. Those come from the node's cuts on each child, or without such cuts from solving the children.
 */
export function riskAdjustedPaths(options: RiskAdjustedPathsOptions = {}): Traversal {
  checkOptionNames("riskAdjustedPaths()", options, ["beta", "paths", "regularise"]);
  const beta = checkNumber("beta", options.beta ?? 0.5, { min: 0, max: 1 });
  return drawnPaths("risk-adjusted-paths", options, (pass, visit, future) => {
    const nominal = nominalChances(future);
    const isMoot = beta === 0 || nominal.length === 1 || isExpectation(future.risk);
    const weights = isMoot ? undefined : worstWeights(pass, visit, future);
    return weights ? nominal.map((chance, branch) => beta * weights[branch] + (1 - beta) * chance) : nominal;
  });
}

/** Undefined while some child has no finite value. */
function worstWeights(pass: Pass, visit: Visit, { branches, risk }: Future): Float64Array | undefined {
  const values = Float64Array.from(branches, (branch, index) => {
    const modelled = pass.costToGo?.(visit, index) ?? -Infinity;
    if (modelled > -Infinity) return modelled;
    const { feasible, value } = pass.oracle(visit, branch).relaxed(visit.state);
    return feasible ? value : Infinity;
  });
  if (!values.every(Number.isFinite)) return undefined;
  const weights = new Float64Array(values.length);
  risk.weigh(values, branches, weights);
  return weights;
}
