import { METHOD_NEEDS, namedDecisions, type Problem, requireNeeds } from "@recourse/core";
import { type Ending, FirstStage, type Run } from "@recourse/lp-backend";
import { createStream, problemToSolve } from "@recourse/sampling";
import { linearStep } from "../master/proximal-step.js";
import { meanValueStart } from "../model/mean-value.js";
import { severalStages } from "../model/needs.js";
import { unboundedSupportWarning } from "../model/noise.js";
import type { SdState } from "./checkpoint.js";
import { Decomposition } from "./decomposition.js";
import { checkSettings, type SdSettings, type Tolerance } from "./options.js";
import { sampleBound } from "./sample-bound.js";

/** Ends a run whose tolerance cannot be met. */
const MOST_DRAWS = 100_000;
const UNBOUNDED =
  "The model of the objective improves without end, so the problem may be unbounded. Give the first stage's variables limits.";

/** One run of stochastic decomposition, from its checks to its ending. */
export class SdSession {
  /** After any sampling. */
  readonly problem: Problem;
  /** Undefined until the run has a start. */
  decomposition: Decomposition | undefined;
  private readonly run: Run;
  private readonly settings: SdSettings;
  private readonly tolerance: Tolerance | undefined;

  /** Refuses bad settings, and a problem outside the method's class. */
  constructor(run: Run, given: Problem, settings: SdSettings) {
    this.run = run;
    this.settings = settings;
    this.tolerance = checkSettings(run.method, settings);
    this.problem = problemToSolve(given, settings);
    requireNeeds(this.problem, "sd", [...METHOD_NEEDS.sd, severalStages]);
    const unbounded = unboundedSupportWarning(this.problem);
    if (unbounded) run.warnings.add(unbounded);
    if (settings.costToGoBound !== undefined) run.warnings.add("The cuts rest on costToGoBound, which was not proved.");
  }

  /** Iterates on the stream of this name, or on from a saved state. Call it inside `Run.finish`. */
  async solve(streamName: string, state?: SdState | null): Promise<Ending> {
    const { run, problem, settings, tolerance } = this;
    const first = new FirstStage(problem);
    const start = meanValueStart(problem, first, run.engines);
    run.keep({ firstStage: namedDecisions(first.node.model, start.primal) });
    const decomposition = new Decomposition(
      problem,
      first,
      start,
      run.engines,
      settings,
      createStream(run.seed, streamName),
    );
    this.decomposition = decomposition;
    run.defer(() => decomposition.recourse.dispose());
    if (state) decomposition.restore(state);
    if (decomposition.iterations > 0) this.report(decomposition);
    while (decomposition.iterations < (settings.iterations ?? Infinity)) {
      if (settings.iterations === undefined && decomposition.recourse.samples >= MOST_DRAWS) {
        return { status: "limit", reason: `The stopping rules did not hold within ${MOST_DRAWS} draws.` };
      }
      if (decomposition.recourse.store.fullness > 1) {
        return {
          status: "limit",
          reason: "The table of outcomes and duals has filled a gigabyte. Replicate shorter runs.",
        };
      }
      await run.pause();
      decomposition.iterate();
      this.report(decomposition);
      if (!tolerance || !decomposition.isWithin(tolerance)) continue;
      if (!(await this.hasMinimum(decomposition))) {
        run.warnings.add(UNBOUNDED);
        return { status: "limit", reason: UNBOUNDED };
      }
      const reason = `The duals are stable and the bootstrap gap is within ${tolerance.gap}, after ${decomposition.recourse.samples} draws.`;
      return { status: "converged", reason: `${reason} The value is an estimate; replications give bounds.` };
    }
    return { status: "limit", reason: "The iteration limit was reached." };
  }

  /** Along an endless descent the steps shrink beside the objective, so the relative rules come to hold there too. */
  private async hasMinimum(decomposition: Decomposition): Promise<boolean> {
    const { engines, clock } = this.run;
    if (linearStep(decomposition.first, decomposition.model, engines)) return true;
    return (await clock.finish(sampleBound(decomposition, engines))) > -Infinity;
  }

  private report({ iterations, estimate, first, master }: Decomposition): void {
    if (master.replacedSteps > 0) this.run.warnings.add("A master QP failed, and an LP in a box took that step.");
    this.run.note({
      iterations,
      cost: estimate,
      lower: { value: estimate, kind: "estimate", problem: this.problem.label },
      firstStage: namedDecisions(first.node.model, master.incumbent.primal),
    });
  }
}
