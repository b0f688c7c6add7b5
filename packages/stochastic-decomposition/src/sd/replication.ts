import type { Problem, Result } from "@recourse/core";
import { type AffineFunction, Run } from "@recourse/lp-backend";
import { type SdSettings, SETTING_NAMES } from "./options.js";
import { sampleBound } from "./sample-bound.js";
import { SdSession } from "./session.js";

/** What a finished replication leaves, as plain data in minimised costs. */
export interface Harvest {
  readonly draws: number;
  /** On the optimum of its own sample. */
  readonly bound: number;
  readonly incumbent: Float64Array;
  readonly sigma: number | undefined;
  /** The last model, before the discount. */
  readonly cuts: readonly AffineFunction[];
  readonly meanFloor: number;
}

/**
 * One replication. It depends on its arguments alone, and takes and returns plain data, so it may run anywhere.
 * It has no harvest if it was cut short or the problem is infeasible.
 */
export async function replicate(
  problem: Problem,
  settings: SdSettings,
  streamName: string,
): Promise<{ result: Result; harvest?: Harvest }> {
  const run = await Run.start("replicateSd", problem, settings, SETTING_NAMES);
  const session = new SdSession(run, problem, { ...settings, solves: settings.solves ?? Number.MAX_SAFE_INTEGER });
  let harvest: Harvest | undefined;
  const result = await run.finish(async () => {
    const ending = await session.solve(streamName);
    const { decomposition } = session;
    if (decomposition === undefined || decomposition.iterations === 0) return ending;
    const { recourse, master, model } = decomposition;
    harvest = {
      draws: recourse.samples,
      bound: await run.clock.finish(sampleBound(decomposition, run.engines)),
      incumbent: master.incumbent.primal,
      sigma: master.sigma,
      cuts: model.cuts.map(({ intercept, slope }) => ({ intercept, slope })),
      meanFloor: model.meanFloor,
    };
    return ending;
  });
  return { result, harvest };
}
