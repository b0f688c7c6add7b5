import {
  figure,
  overstates,
  type Policy,
  type Problem,
  percent,
  provenBound,
  relativeDistance,
  senseSign,
} from "@recourse/core";
import { cutPolicy, type Engines, type Run } from "@recourse/lp-backend";
import { createStream } from "@recourse/sampling";
import { crossingOf, inTime, withDeadline } from "@recourse/sddp";
import { type Outlook, truePolicy } from "../feasible/true-policy.js";
import type { Settings } from "../options.js";
import { Relaxation, type RelaxedPoint } from "../relaxation/relaxation.js";
import { refuteFeasibility } from "./infeasibility.js";
import { InnerLoop } from "./inner-loop.js";
import { type Step, withPasses } from "./passes.js";
import { type CopyResidual, inexactPoints, largestResidual, loosestTerm, movesIn } from "./review.js";

/** A policy for the true problem, with its exact value. */
export interface Incumbent {
  readonly policy: Policy;
  readonly value: number;
  readonly firstStage: Record<string, number>;
}

/** What one policy does on the regularised problem. */
interface Review {
  readonly outlook: Outlook;
  readonly steps: readonly Step[];
  /** Its value, and the part of that which pays for moving copies. Infinity and 0 if only paths were drawn. */
  readonly value: number;
  readonly paid: number;
}

const FIRST_TOLERANCE = 0.02;
const FINEST_TOLERANCE = 1e-9;
/** A policy may beat the cuts by this many feasibility tolerances, as a share of 1 plus its value. */
const TOLERATED_GAIN = 10;
const PENALTY_GROWTH = Math.sqrt(10);
/** On a tree that is too large to evaluate. */
const REVIEW_PATHS = 5;
const FEWEST_ITERATIONS = { exact: 2, sampled: 10 };

/**
 * NC-NBD's outer loop (Füllner and Rebennack, Algorithm 1), which also raises the penalty. After each stretch of the
 * inner loop it tries that loop's solution on the true problem, and then tightens whatever holds the gap open.
 */
export class OuterLoop {
  readonly relaxation: Relaxation;
  readonly inner: InnerLoop;
  /** They keep to the run's time limit. */
  readonly engines: Engines;
  incumbent: Incumbent | undefined;
  /** Of the latest review. */
  residual: CopyResidual | undefined;
  raises = 0;
  refinements = 0;
  private readonly run: Run;
  private readonly problem: Problem;
  private readonly settings: Settings;
  /** The inner loop's. It is loose at first, since a coarse relaxation is not worth solving well. */
  private tolerance: number;
  private iterations = 0;
  private reviewSeconds = 0;

  constructor(run: Run, problem: Problem, settings: Settings) {
    const { pieces, refinement, penalty, gap } = settings;
    this.run = run;
    this.problem = problem;
    this.settings = settings;
    this.engines = withDeadline(run.engines, run.clock);
    this.relaxation = new Relaxation(problem, { pieces, refinement });
    this.inner = new InnerLoop(run, this.engines, settings, this.relaxation.problem, penalty);
    this.tolerance = Math.max(gap / 2, FIRST_TOLERANCE);
  }

  /** The least true cost so far. */
  get upper(): number {
    return this.incumbent?.value ?? Infinity;
  }

  /** Runs until the bounds meet or nothing is left to try, and returns why it ended. */
  async close(): Promise<string> {
    const { run, inner, settings } = this;
    for (;;) {
      await run.pause();
      const before = inner.lower;
      const hasTime = await this.train();
      const review = hasTime || settings.isExact ? await this.review() : undefined;
      run.keep(this.findings());
      if (this.isCrossed) return this.crossingReason();
      if (this.isClosed) return `The bounds are within ${percent(Math.max(settings.gap, this.gap))} of each other.`;
      await run.pause();
      if (!review || (!hasTime && run.secondsLeft < 4 * this.reviewSeconds)) return "The time limit was reached.";
      if (this.iterations >= settings.iterations) return "The iteration limit was reached.";
      const isFlat = !settings.isExact && relativeDistance(before, inner.lower) <= this.tolerance / 10;
      const reason = await this.tighten(review, inner.stalled || isFlat);
      if (reason) return reason;
    }
  }

  /** The policy of the latest cuts for the true problem, on any engines. */
  latestPolicy(): ((engines: Engines) => Policy) | undefined {
    const outlook = this.inner.lowerOutlook();
    return outlook && truePolicy(this.problem, this.relaxation, outlook, this.settings);
  }

  /** The bounds so far. If they contradict each other, either may be at fault, and both are estimates. */
  findings(): Partial<Run["findings"]> {
    const { label } = this.problem;
    const lower = provenBound(Math.min(this.inner.lower, this.upper), label);
    const upper = provenBound(this.upper, label);
    const firstStage = this.incumbent?.firstStage ?? {};
    const crossing = this.isCrossed ? crossingOf(this.problem, this.inner.lower, this.upper) : undefined;
    return { lower, upper, ...crossing?.findings, cost: upper?.value ?? null, firstStage, iterations: this.iterations };
  }

  /** A solution is feasible only to a tolerance, so its value may fall a little short of the cuts. */
  private get isCrossed(): boolean {
    const { inner, settings, upper } = this;
    return overstates(inner.lower, upper + TOLERATED_GAIN * settings.tolerance * (1 + Math.abs(upper)));
  }

  private crossingReason(): string {
    const [proved, reached] = [this.inner.lower, this.upper].map((cost) =>
      figure(senseSign(this.problem.sense) * cost),
    );
    return (
      `The bounds crossed: the cuts rule out anything better than ${proved}, and a policy reaches ${reached}. ` +
      "Check the stated bounds of any function of your own and the scaling of the model, or lower the tolerance."
    );
  }

  private get gap(): number {
    return relativeDistance(this.inner.lower, this.upper);
  }

  private get isClosed(): boolean {
    return this.gap <= Math.max(this.settings.gap, 10 * FINEST_TOLERANCE);
  }

  /** One stretch of the inner loop, which leaves time for a review. Returns whether it ended by itself. */
  private train(): Promise<boolean> {
    const { run, settings, tolerance } = this;
    const treeShare = settings.isExact && settings.method !== "nested" ? this.problem.traits.treeNodes / 50 : 0;
    const length = Math.max(FEWEST_ITERATIONS[settings.isExact ? "exact" : "sampled"], this.iterations / 4, treeShare);
    const iterations = Math.min(Math.ceil(length), settings.iterations - this.iterations);
    const afterIteration = (): boolean => {
      this.iterations++;
      run.note(this.findings());
      return this.isClosed;
    };
    const awaitsFirstReview = settings.isExact && this.reviewSeconds === 0;
    const share = awaitsFirstReview ? 0.5 : Math.max(0.5, 1 - (2 * this.reviewSeconds) / run.secondsLeft);
    return inTime(run.clock, share, async () => {
      await this.inner.train({ iterations, tolerance, afterIteration });
      run.keep(this.findings());
      await run.pause();
    });
  }

  /** Finds the inner loop's best policy, and keeps its counterpart for the true problem if that is the best so far. */
  private async review(): Promise<Review | undefined> {
    const { run, inner, settings, problem } = this;
    const start = run.clock.seconds;
    const upper = settings.isExact ? inner.upperOutlook() : undefined;
    // A pass through the whole tree has put the cuts' own plan into the upper models already.
    const lower = upper && settings.method === "nested" ? undefined : inner.lowerOutlook();
    let best: Review | undefined;
    for (const outlook of [upper, lower].filter((candidate) => candidate !== undefined)) {
      const review = await this.follow(outlook);
      if (best === undefined || review.value < best.value) best = review;
    }
    if (best === undefined) return undefined;
    if (settings.isExact) await this.tryOnTrueProblem(best.outlook);
    this.residual = largestResidual(problem, best.steps);
    inner.upper = Math.min(inner.upper, best.value);
    this.reviewSeconds = run.clock.seconds - start;
    return best;
  }

  private follow(outlook: Outlook): Promise<Review> {
    const { run, inner, settings, problem } = this;
    const { clock } = run;
    const penaltyIn = (step: Step): number =>
      inner.penalty * movesIn(problem, step).reduce((sum, move) => sum + move, 0);
    return withPasses(cutPolicy(inner.regularised, outlook.valueFunctions, this.engines), async (passes) => {
      if (!settings.isExact) {
        await clock.finish(passes.onPaths(REVIEW_PATHS, createStream(run.seed, "review").derive(this.iterations)));
        return { outlook, steps: passes.steps, value: Infinity, paid: 0 };
      }
      const value = await clock.finish(passes.onTree(settings.risk));
      return { outlook, value, steps: passes.steps, paid: await clock.finish(passes.onTree(undefined, penaltyIn)) };
    });
  }

  private tryOnTrueProblem(outlook: Outlook): Promise<void> {
    const { run, settings } = this;
    const policyOn = truePolicy(this.problem, this.relaxation, outlook, settings);
    return withPasses(policyOn(this.engines), async (passes) => {
      const value = await run.clock.finish(passes.onTree(settings.risk));
      if (value < this.upper) this.incumbent = { policy: policyOn(run.engines), value, firstStage: passes.firstStage };
    });
  }

  /** Raises the penalty, refines the relaxation or narrows the tolerance, as is due. Returns why, if none can help. */
  private async tighten({ steps, value, paid }: Review, isStalled: boolean): Promise<string | undefined> {
    const { inner, settings, residual, tolerance } = this;
    const isSolved = relativeDistance(inner.lower, inner.upper) <= tolerance;
    // With twice an exact penalty, a policy could pay no more than twice its own gap.
    const paysTooMuch = settings.isExact ? paid > 2 * (value - inner.lower) : isSolved || isStalled;
    if (residual && paysTooMuch && this.raises < settings.raises) return this.raisePenalty();
    if (!isSolved && !isStalled) return undefined;
    const inexact = this.inexactAmong(steps);
    if (this.refine(inexact)) return undefined;
    if (residual && isSolved && paysTooMuch) {
      await this.checkFeasibility();
      return `The penalty ${figure(inner.penalty)} is too small, and may not be raised further.`;
    }
    if (tolerance > (settings.isExact ? FINEST_TOLERANCE : settings.gap / 2 + FINEST_TOLERANCE)) {
      this.narrow(tolerance > settings.gap / 2 ? Math.max(settings.gap / 2, tolerance / 4) : tolerance / 10);
      return undefined;
    }
    await this.checkFeasibility();
    if (!settings.isExact) return "The bound from the cuts has stopped rising.";
    return `Neither the cuts nor the relaxation can be tightened further, so the bounds are final.${this.advice(inexact)}`;
  }

  /** A MILP holds the weights of a term's vertices only to a tolerance, which blurs a term of many magnitudes. */
  private advice(inexact: readonly RelaxedPoint[]): string {
    const mesh = loosestTerm(this.relaxation, inexact);
    if (mesh === undefined) return "";
    const [least, most] = mesh.range.map((end) => figure(end));
    return (
      ` The loosest term is ${mesh.term.name} in ${mesh.term.place}, with values from ${least} to ${most}. ` +
      "Narrow the min and max of its variables, or change their units."
    );
  }

  private inexactAmong(steps: readonly Step[]): RelaxedPoint[] {
    const { inner, problem, relaxation, tolerance } = this;
    const cost = (tolerance * Math.max(Math.abs(inner.lower), 1e-3)) / (2 * problem.traits.stages);
    return inexactPoints(problem, relaxation, steps, { cost, violation: tolerance / 10 });
  }

  private refine(inexact: readonly RelaxedPoint[]): boolean {
    const { inner, relaxation, tolerance, settings } = this;
    if (!relaxation.refine(inexact)) return false;
    this.refinements++;
    inner.restart(relaxation.problem, inner.penalty);
    this.narrow(Math.min(tolerance, Math.max(settings.gap / 2, this.gap / 4)));
    return true;
  }

  private narrow(tolerance: number): void {
    this.tolerance = Math.max(FINEST_TOLERANCE, tolerance);
    this.inner.wake();
  }

  private async raisePenalty(): Promise<undefined> {
    if (++this.raises > 1) await this.checkFeasibility();
    this.inner.restart(this.relaxation.problem, PENALTY_GROWTH * this.inner.penalty);
  }

  private async checkFeasibility(): Promise<void> {
    const { run, engines, settings, relaxation } = this;
    if (this.residual && !this.incumbent) await refuteFeasibility(run, engines, settings, relaxation.problem);
  }
}
