import {
  type FrozenPolicy,
  followPath,
  isExpectation,
  type Pass,
  type Policy,
  type Problem,
  type RunClock,
  type RunView,
  type Traversal,
  type Visit,
  valueOnTree,
  type Work,
} from "@recourse/core";
import { type Approximation, ROOT } from "@recourse/lp-backend";
import { createStream, drawPath } from "@recourse/sampling";
import { innerBound } from "../upper/inner-bound.js";
import type { Guide } from "./guide.js";
import { ProximalSteps } from "./proximal-steps.js";
import { TrialStates } from "./trial-states.js";

/** How a run trains. */
export interface TrainingSettings {
  readonly traversal: Traversal;
  readonly guide: Guide | undefined;
  readonly seed: number;
  readonly clock: RunClock;
  /** Whether upper bounds come from the policy's value on the whole tree, or from the inner approximation. */
  readonly exact: boolean;
  /** Iterations that an earlier run completed. */
  readonly resumedAfter: number;
}

/** The SDDP loop's state: it runs iterations, and answers what stopping rules ask. */
export class Training implements RunView {
  readonly approximation: Approximation;
  readonly problem: Problem;
  readonly trialStates: TrialStates;
  readonly exact: boolean;
  readonly riskNeutral: boolean;
  readonly pathLength: number;
  iterations = 0;
  lower: number = -Infinity;
  /** The least deterministic upper bound so far. */
  upper: number = Infinity;
  trainingSolves = 0;
  idleIterations = 0;
  private readonly settings: TrainingSettings;
  private readonly proximalSteps: ProximalSteps;
  private readonly memory = new Map<unknown, unknown>();
  /** Where the last exact evaluation found the cuts too low, children before parents. */
  private shortfalls: Visit[] = [];
  private evaluated: { changes: number; value: number } | undefined;
  private frozen: { changes: number; policy: Policy } | undefined;

  constructor(approximation: Approximation, settings: TrainingSettings) {
    const { problem, futures } = approximation;
    this.approximation = approximation;
    this.problem = problem;
    this.settings = settings;
    this.exact = settings.exact;
    this.trialStates = new TrialStates(approximation);
    this.proximalSteps = new ProximalSteps(approximation);
    this.riskNeutral = [ROOT, ...problem.nodes.keys()].every((node) => isExpectation(futures.riskAfter(node)));
    this.pathLength = drawPath(problem, createStream(settings.seed, "path length")).length;
  }

  get seconds(): number {
    return this.settings.clock.seconds;
  }

  get totalIterations(): number {
    return this.settings.resumedAfter + this.iterations;
  }

  get upperBoundSolves(): number {
    if (this.exact) return this.problem.traits.treeNodes;
    return this.settings.guide ? 0 : this.trainingSolves;
  }

  /** One forward and backward pass, after cuts wherever an exact evaluation has shown them lacking. */
  *iterate(): Work<void> {
    const { approximation } = this;
    const { statistics } = approximation.engines;
    const [solvesBefore, changesBefore] = [statistics.solves, this.changes];
    approximation.iteration = this.totalIterations + 1;
    for (const visits of [this.shortfalls.splice(0), this.settings.traversal.visits(this.pass())]) {
      for (const visit of visits) {
        approximation.update(visit);
        this.trialStates.add(visit);
        yield;
      }
    }
    this.raiseLowerBound();
    this.upper = Math.min(this.upper, this.settings.guide?.upperBound() ?? Infinity);
    this.iterations++;
    this.idleIterations = this.changes > changesBefore ? 0 : this.idleIterations + 1;
    this.trainingSolves += Math.max(1, statistics.solves - solvesBefore);
    yield;
  }

  /** Under cut selection the model's value can fall, but what it once proved stays proved. */
  raiseLowerBound(): void {
    this.lower = Math.max(this.lower, this.approximation.lowerBound());
  }

  async upperBound(): Promise<number> {
    const { changes } = this.approximation;
    if (this.exact && this.evaluated?.changes === changes) return this.evaluated.value;
    const { guide, clock } = this.settings;
    const value =
      guide && !this.exact
        ? guide.upperBound()
        : await clock.finish(
            this.exact ? this.evaluateExactly() : innerBound(this.approximation, this.trialStates, this.lower),
          );
    this.evaluated = { changes, value };
    this.upper = Math.min(this.upper, value);
    return value;
  }

  /** Whether `upperBound` has been computed since the cuts last changed. */
  get upperIsCurrent(): boolean {
    return this.evaluated?.changes === this.approximation.changes;
  }

  /** The exact value of the current policy; undefined unless that has been computed. */
  get policyValue(): number | undefined {
    return this.exact && this.upperIsCurrent ? this.evaluated?.value : undefined;
  }

  policy(): Policy {
    const { changes } = this.approximation;
    if (this.frozen?.changes !== changes) this.frozen = { changes, policy: this.approximation.policy() };
    return this.frozen.policy;
  }

  freeze(): FrozenPolicy {
    const policy = this.policy();
    return { pathCosts: (count, sample) => this.settings.clock.finish(this.pathCosts(policy, count, sample)) };
  }

  dispose(): void {
    this.settings.guide?.dispose();
    this.proximalSteps.dispose();
    this.approximation.dispose();
  }

  private get changes(): number {
    return this.approximation.changes + (this.settings.guide?.changes ?? 0);
  }

  private pass(): Pass {
    const { approximation, problem, memory } = this;
    const { iteration } = approximation;
    return {
      problem,
      iteration,
      memory,
      stream: createStream(this.settings.seed, "training").derive(iteration),
      root: { node: ROOT, state: problem.initialState },
      future: (visit) => approximation.futures.of(visit.node),
      oracle: (visit, branch) => approximation.oracle(visit.node, branch),
      step: ({ state }, branch, proximity) =>
        proximity ? this.proximalSteps.step(state, branch, proximity) : approximation.step(state, branch),
    };
  }

  private *evaluateExactly(): Work<number> {
    const shortfalls: Visit[] = [];
    const onVisit = (visit: Visit, expected: number, actual: number): void => {
      if (actual === Infinity || actual - expected > 1e-10 * Math.abs(actual)) shortfalls.push(visit);
    };
    const session = this.policy().open();
    try {
      const value = yield* valueOnTree(this.problem, session, {
        riskAfter: this.approximation.futures.riskAfter,
        onVisit,
      });
      this.shortfalls = shortfalls;
      return value;
    } finally {
      session.close();
    }
  }

  private *pathCosts(policy: Policy, count: number, sample: string): Work<Float64Array> {
    const stream = createStream(this.settings.seed, "evaluation").derive(this.settings.resumedAfter).derive(sample);
    const costs = new Float64Array(count);
    const session = policy.open();
    try {
      for (let path = 0; path < count; path++) {
        costs[path] = followPath(this.problem, session, drawPath(this.problem, stream.derive(path)));
        yield;
      }
    } finally {
      session.close();
    }
    return costs;
  }
}
