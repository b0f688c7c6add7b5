import type { Engines, FirstStage, Point } from "@recourse/lp-backend";
import { AgedCuts } from "../master/aged-cuts.js";
import { proximalStep } from "../master/proximal-step.js";
import type { Harvest } from "./replication.js";

/**
 * The compromise decision of Sen and Liu. It minimises the mean of the replications' last master problems under their
 * mean proximal weight, which is one proximal step on the mean model from the mean incumbent.
 */
export function compromise(first: FirstStage, discount: number, harvests: readonly Harvest[], engines: Engines): Point {
  const mean = (of: (harvest: Harvest) => number): number =>
    harvests.reduce((total, harvest) => total + of(harvest), 0) / harvests.length;
  const models = harvests.map(({ cuts, meanFloor }) => {
    const model = new AgedCuts(discount / harvests.length);
    model.meanFloor = meanFloor;
    for (const cut of cuts) model.add(cut, undefined);
    return model;
  });
  const meanModel = {
    floor: discount * mean(({ meanFloor }) => meanFloor),
    valueAt: (state: Float64Array, slope?: Float64Array): number =>
      models.reduce((total, model) => total + model.valueAt(state, slope), 0),
  };
  const centre = first.program.cost.map((_, column) => mean(({ incumbent }) => incumbent[column]));
  const step = proximalStep(
    first,
    meanModel,
    centre,
    mean(({ sigma = 1 }) => sigma),
    engines,
  );
  return step?.point ?? first.check(centre, false) ?? (first.check(harvests[0].incumbent, false) as Point);
}
