import type { SearchResult } from "@recourse/lp-backend";
import { Region } from "./forms/region.js";
import type { AdaptiveParameters, Variant } from "./options.js";
import type { HedgingState } from "./state.js";

const INTEGERS =
  "With integer variables progressive hedging is a heuristic with a bound: the decision is feasible and both bounds " +
  "hold, but they need not meet.";
const REPAIRED =
  'The form "adaptive" is our own repair of Zhang, Zhang and Sen\'s method, and has no proof of convergence; its ' +
  'bounds are proved. Their printed algorithm is the form "adaptive-printed".';
const PRINTED =
  'The form "adaptive-printed" is experimental, and can stop at a wrong point. Its multipliers do not average to ' +
  "zero, so they are centred for the bound.";
const NO_BOUND =
  "No multipliers gave a finite bound, because some scenario is unbounded on its own. Give the states limits; " +
  "the model itself may be unbounded.";
const NO_DECISION = "No decision that is feasible in every scenario was found. The model may be infeasible.";

/** What the user should know before relying on a result. */
export function caveats(result: SearchResult & HedgingState, variant: Variant, isOwnSample: boolean): string[] {
  const { form, adaptive } = variant;
  const { status, iterations, replacedPrograms, quadraticPrograms } = result;
  if (status === "infeasible" || status === "unbounded") return [];
  const dualBound = result.sense === "min" ? result.lower : result.upper;
  return [
    result.policy.problem.traits.integer && INTEGERS,
    form === "adaptive" && REPAIRED,
    form === "adaptive-printed" && PRINTED,
    adaptive && isOwnSample && sampleCaveat(result.scenarioCount, adaptive),
    iterations > 0 && dualBound === null && NO_BOUND,
    iterations > 0 && result.objective === null && NO_DECISION,
    replacedPrograms > 0 &&
      `${replacedPrograms} of ${quadraticPrograms} scenario problems failed, and were replaced for that step. The bounds do not rest on them.`,
  ].filter((caveat) => typeof caveat === "string");
}

function sampleCaveat(scenarios: number, parameters: AdaptiveParameters): string {
  const { largestSample, deltaMin } = parameters;
  const isCapped = scenarios >= largestSample && new Region(parameters).sizeAt(deltaMin) > largestSample;
  const cap = isCapped ? ", which adaptive.largestSample kept from growing" : "";
  return (
    `The bounds hold only for the current sample of ${scenarios} scenarios${cap}. ` +
    "For the true problem, give the decision to a gap estimator (recourse assess)."
  );
}
