import type { Work } from "@recourse/core";
import { type Engines, project, Separator } from "@recourse/lp-backend";
import { summarise } from "@recourse/sampling";
import { Tangents } from "../master/minimise.js";
import { ArgmaxModel } from "../store/argmax-model.js";
import type { Decomposition } from "./decomposition.js";

/** The bound need not be closer to the model's minimum than this share of the sample mean's standard error. */
const PRECISION = 0.1;
/** Where the next level lies between the bound and the best value. */
const LEVEL = 0.6;

/**
 * A proved lower bound on the optimum of the run's own sample, as a minimised cost; -Infinity if there is none.
 *
 * The model at the incumbent is no such bound, and the least value of the few aged cuts is a very weak one. So the
 * argmax function of all stored duals is minimised over the whole first stage, by the level method and without
 * solving any scenario. The figure is the checked bound of the last LP, so it holds wherever the search stops.
 */
export function* sampleBound(decomposition: Decomposition, engines: Engines): Work<number> {
  const { first, recourse, discount, master } = decomposition;
  const tangents = new Tangents(first.node, new ArgmaxModel(recourse.store, discount));
  const separator = new Separator(first, tangents);
  const stage = first.createMaster(tangents.valueFunction, engines);
  let best = master.incumbent;
  let upper = best.cost + tangents.touch(best.state).value;
  let lower = -Infinity;
  const allowance = Math.max(PRECISION * standardError(decomposition), 1e-9 * Math.abs(upper));
  try {
    for (let rounds = 100 + 5 * best.state.length; rounds > 0; rounds--) {
      const isBounded = stage.solve() === "optimal";
      if (isBounded) lower = Math.max(lower, stage.bound);
      else if (stage.solveWithin(stage.roomyRadius) !== "optimal") break;
      if (upper - lower <= allowance) break;
      const level = lower + LEVEL * (upper - lower);
      const slack = 0.05 * (upper - level);
      const nearest = isBounded
        ? project(best.primal, (point) => separator.constraint(point) ?? separator.objective(point, level, slack))
        : undefined;
      const trial = (nearest && first.check(nearest, false)) ?? first.pointOf(stage);
      const { value, isNew } = tangents.touch(trial.state);
      if (trial.cost + value < upper) [best, upper] = [trial, trial.cost + value];
      else if (!isNew) break;
      yield;
    }
  } finally {
    stage.dispose();
  }
  return first.weight * lower;
}

function standardError({ recourse, master, discount }: Decomposition): number {
  const { values } = recourse.argmax(master.incumbent.state);
  const { deviation, count } = summarise(recourse.store.draws.map((observation) => values[observation]));
  return (discount * deviation) / Math.sqrt(count);
}
