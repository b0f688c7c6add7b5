import {
  type Encoding,
  type FrozenPolicy,
  followPath,
  isExpectation,
  type Pass,
  type PolicySession,
  type Problem,
  type ProblemLabel,
  type RunClock,
  type RunView,
  type Traversal,
  type ValueFunction,
  type Visit,
  valueOnTree,
  type Work,
} from "@recourse/core";
import { type Approximation, ROOT } from "@recourse/lp-backend";
import { createStream, drawPath } from "@recourse/sampling";
import { carriedVisit, carryOver } from "../transform/carry-over.js";
import { innerBound } from "../upper/inner-bound.js";
import type { Guide } from "./guide.js";
import { ProximalSteps } from "./proximal-steps.js";
import { Snapshot, visitKey } from "./snapshot.js";
import { TrialStates } from "./trial-states.js";

/** This close to the time limit a visit is not paused, so that it can finish with Benders cuts and keep those it has. */
const LAST_PAUSE_SECONDS = 0.1;

/** How a run trains. */
export interface TrainingSettings {
  /** In the user's states. */
  readonly problem: Problem;
  readonly traversal: Traversal;
  readonly guide: Guide | undefined;
  readonly seed: number;
  readonly clock: RunClock;
  /** Whether upper bounds come from the policy's value on the whole tree, or from the inner approximation. */
  readonly exact: boolean;
  /** Iterations that an earlier run completed. */
  readonly resumedAfter: number;
  /** The iteration from which the cut family is complete. No earlier one counts as idle. */
  readonly cutsStartAt: number;
  /** Makes the approximation anew after the state has grown. */
  approximate(problem: Problem, valueFunctions: readonly ValueFunction[]): Approximation;
}

/** Some cuts, with what the run had done and proved when it had them. */
export interface Milestone {
  readonly snapshot: Snapshot;
  readonly lower: number;
  readonly iterations: number;
}

/** The SDDP loop's state: it runs iterations, and answers what stopping rules ask. */
export class Training implements RunView {
  /** In the states of the encoding, if there is one. It is replaced when they grow. */
  approximation: Approximation;
  trialStates: TrialStates;
  /** In the user's states. */
  readonly problem: Problem;
  /** Of the problem that the bounds hold for. */
  readonly label: ProblemLabel;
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
  private encoding: Encoding | undefined;
  private proximalSteps: ProximalSteps;
  private readonly memory = new Map<unknown, unknown>();
  /** Where the last exact evaluation found the cuts too low, children before parents. */
  private shortfalls: Visit[] = [];
  private evaluated: { changes: number; value: number } | undefined;
  /** The count of changes at which `lower` was last computed with integrality. */
  private boundedAt = -1;
  private frozen: Snapshot | undefined;
  /** With integers, more cuts often make a far worse policy. So the best that was evaluated exactly is kept. */
  private incumbent: (Milestone & { readonly value: number }) | undefined;

  constructor(approximation: Approximation, encoding: Encoding | undefined, settings: TrainingSettings) {
    const { problem } = settings;
    const { futures } = approximation;
    this.encoding = encoding;
    this.label = approximation.problem.label;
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
    const { statistics } = this.approximation.engines;
    const [solvesBefore, changesBefore] = [statistics.solves, this.changes];
    this.approximation.iteration = this.totalIterations + 1;
    yield* this.cutAt(this.shortfalls.splice(0));
    yield* this.cutAt(this.settings.traversal.visits(this.pass()));
    this.raiseLowerBound();
    this.upper = Math.min(this.upper, this.settings.guide?.upperBound() ?? Infinity);
    this.iterations++;
    const idle = this.changes === changesBefore && this.totalIterations > this.settings.cutsStartAt;
    this.idleIterations = idle ? this.idleIterations + 1 : 0;
    this.trainingSolves += Math.max(1, statistics.solves - solvesBefore);
    yield;
  }

  /** Under cut selection the model's value can fall, but what it once proved stays proved. */
  raiseLowerBound(relax = false): void {
    this.lower = Math.max(
      this.lower,
      this.approximation.lowerBound(relax),
      this.settings.guide?.lowerBound?.() ?? -Infinity,
    );
    if (!relax) this.boundedAt = this.changes;
  }

  /** Whether `lower` has been computed since the cuts last changed. */
  get lowerIsCurrent(): boolean {
    return this.boundedAt === this.changes;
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

  /** The exact value of the policy that the run would return; undefined unless that has been computed. */
  get policyValue(): number | undefined {
    return this.incumbent?.value ?? (this.exact && this.upperIsCurrent ? this.evaluated?.value : undefined);
  }

  /** The run as it stands. */
  latest(): Milestone {
    if (this.frozen?.changes !== this.approximation.changes) {
      this.frozen?.forget();
      this.frozen = new Snapshot(this.problem, this.approximation, this.encoding);
    }
    return { snapshot: this.frozen, lower: this.lower, iterations: this.totalIterations };
  }

  /** The cuts whose policy the run would return. */
  best(): Milestone {
    const latest = this.latest();
    return this.incumbent && this.incumbent.snapshot !== latest.snapshot ? this.incumbent : latest;
  }

  freeze(): FrozenPolicy {
    const { snapshot } = this.latest();
    return {
      pathCosts: async (count, sample) => {
        const costs: number[] = [];
        await this.simulate(snapshot, count, sample, costs);
        return Float64Array.from(costs);
      },
    };
  }

  /** Appends the costs of fresh paths to `costs`, where they remain if time runs out. */
  simulate(snapshot: Snapshot, count: number, sample: string, costs: number[]): Promise<void> {
    const { clock } = this.settings;
    return clock.finish(this.followPaths(snapshot.open(clock), count, sample, costs));
  }

  dispose(): void {
    this.settings.guide?.dispose();
    this.proximalSteps.dispose();
    this.approximation.dispose();
  }

  private get changes(): number {
    return this.approximation.changes + (this.settings.guide?.changes ?? 0);
  }

  private *cutAt(visits: Iterable<Visit>): Work<void> {
    const { clock } = this.settings;
    for (const visit of this.encoding?.refine ? yield* this.refineAt([...visits]) : visits) {
      for (const _ of this.approximation.updateInSteps(visit))
        if (clock.limit - clock.seconds > LAST_PAUSE_SECONDS) yield;
      this.trialStates.add(visit);
      yield;
    }
  }

  /** Lets the state grow, and returns the visits in the states that then hold. */
  private *refineAt(visits: readonly Visit[]): Work<readonly Visit[]> {
    const old = this.approximation;
    const inner = visits.filter(({ node }) => node !== ROOT && this.problem.nodes[node].children.length > 0);
    const refined = this.encoding?.refine && (yield* this.encoding.refine(inner, (visit) => old.request(visit)));
    if (refined === undefined) return inner;
    this.proximalSteps.dispose();
    old.dispose();
    this.encoding = refined;
    this.approximation = this.settings.approximate(refined.problem, carryOver(old.valueFunctions, refined));
    this.approximation.iteration = old.iteration;
    this.approximation.changes = old.changes + 1;
    this.trialStates = new TrialStates(this.approximation);
    this.proximalSteps = new ProximalSteps(this.approximation);
    // What a traversal remembers is in the old states.
    this.memory.clear();
    return inner.map((visit) => carriedVisit(visit, refined));
  }

  private pass(): Pass {
    const { approximation, memory } = this;
    const { iteration, problem } = approximation;
    return {
      problem,
      iteration,
      memory,
      stream: createStream(this.settings.seed, "training").derive(iteration),
      root: { node: ROOT, state: problem.initialState },
      future: (visit) => approximation.futures.of(visit.node),
      oracle: (visit, branch) => approximation.oracle(visit.node, branch),
      costToGo: (visit, branch) => (visit.node === ROOT ? -Infinity : approximation.costToGoAt(visit, branch)),
      step: ({ state }, branch, proximity) =>
        proximity ? this.proximalSteps.step(state, branch, proximity) : approximation.step(state, branch),
    };
  }

  /** Returns the value of the policy that the run would then return. */
  private *evaluateExactly(): Work<number> {
    const shortfalls: Visit[] = [];
    const onVisit = (visit: Visit, expected: number, actual: number): void => {
      if (actual === Infinity || actual - expected > 1e-10 * Math.abs(actual)) shortfalls.push(visit);
    };
    const latest = this.latest();
    const session = latest.snapshot.open(this.settings.clock);
    let value: number;
    try {
      value = yield* valueOnTree(this.problem, session, { riskAfter: this.approximation.futures.riskAfter, onVisit });
    } finally {
      session.close();
    }
    const { integer } = this.approximation.problem.traits;
    const visits = integer ? distinctByStage(shortfalls) : shortfalls;
    this.shortfalls = visits.map((visit) => latest.snapshot.encoded(visit));
    const least = this.incumbent?.value ?? Infinity;
    if (integer && value < Infinity && value - least <= 1e-12 * Math.abs(value)) this.incumbent = { ...latest, value };
    return this.incumbent?.value ?? value;
  }

  private *followPaths(session: PolicySession, count: number, sample: string, costs: number[]): Work<void> {
    const stream = createStream(this.settings.seed, "evaluation").derive(this.settings.resumedAfter).derive(sample);
    try {
      for (let path = 0; path < count; path++) {
        costs.push(followPath(this.problem, session, drawPath(this.problem, stream.derive(path))));
        yield;
      }
    } finally {
      session.close();
    }
  }
}

/** Integer cuts are dear, so each state gets them once, after all later stages have had theirs. */
function distinctByStage(visits: readonly Visit[]): Visit[] {
  const distinct = new Map(visits.map((visit) => [visitKey(visit), visit]));
  return [...distinct.values()].sort((first, second) => second.node - first.node);
}
