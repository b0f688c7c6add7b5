import { branchesOf, futureWeight, isExpectation, type RiskMeasure, stateDomain } from "@recourse/core";
import type { FirstStage, Setting } from "@recourse/lp-backend";
import { CutModel } from "./master/cut-model.js";
import { Master } from "./master/master.js";
import type { Variant } from "./options.js";
import type { Oracle } from "./recourse/oracle.js";
import { Partitions } from "./recourse/partitions.js";
import { partStart, Scenarios } from "./recourse/scenarios.js";
import { Subproblems } from "./recourse/subproblems.js";
import { Sweep } from "./recourse/sweep.js";
import { Level } from "./steps/level.js";
import { Regularised } from "./steps/regularised.js";
import type { Stabiliser } from "./steps/stabiliser.js";
import { TrustRegion } from "./steps/trust-region.js";
import type { Carriers } from "./warm-start.js";

/** The objects that make up one variant. */
export interface Parts extends Carriers {
  readonly variant: Variant;
  readonly model: CutModel;
  readonly master: Master;
  readonly oracle: Oracle;
  readonly stabiliser: Stabiliser | undefined;
}

/** Builds the parts of a variant. */
export function assemble(setting: Setting, first: FirstStage, variant: Variant, risk: RiskMeasure): Parts {
  const { problem, engines } = setting;
  const { node } = first;
  const scenarios = new Scenarios(problem, node);
  const subproblems = new Subproblems(problem, scenarios, node.model.outgoing.columns.length, engines);
  const masses = groupMasses(scenarios, variant);
  const branches = isExpectation(risk) ? [] : branchesOf(problem, node);
  const future = { branches, risk, weight: futureWeight(problem, node), domain: stateDomain([node]) };
  const model = new CutModel(
    future,
    masses,
    Math.min(masses.length, isExpectation(risk) ? mostColumns(first, variant) : 1),
  );
  const stabilisers = {
    none: () => undefined,
    level: () => new Level(first, model),
    regularised: () => new Regularised(first, model),
    "trust-region": () => new TrustRegion(first, model, engines),
  };
  return {
    ...{ problem, first, variant, scenarios, subproblems, model },
    master: new Master(first, model, setting, (branch) => subproblems.stageOf(branch)),
    oracle: new (variant.cuts === "partition" && scenarios.count > 0 ? Partitions : Sweep)(
      model,
      scenarios,
      subproblems,
    ),
    stabiliser: stabilisers[variant.stabilisation](),
  };
}

function groupMasses(scenarios: Scenarios, { cuts }: Variant): Float64Array {
  const { count } = scenarios;
  const groups = Math.min(count, typeof cuts === "number" ? cuts : cuts === "multi" ? count : 1);
  if (groups === 1) return Float64Array.of(1);
  return new Float64Array(groups).map((_, group) => {
    const end = partStart(group + 1, groups, count);
    let mass = 0;
    for (let scenario = partStart(group, groups, count); scenario < end; scenario++)
      mass += scenarios.read(scenario).probability;
    return mass;
  });
}

/** Columns save rounds of row generation, which are dear on a MILP and cheap inside a projection. */
function mostColumns(first: FirstStage, { stabilisation }: Variant): number {
  if (first.hasIntegers) return 32;
  return stabilisation === "level" || stabilisation === "regularised" ? 8 : 16;
}
