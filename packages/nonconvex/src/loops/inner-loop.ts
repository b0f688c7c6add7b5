import {
  type Problem,
  relativeDistance,
  type SolverStatistics,
  type StoppingRule,
  senseSign,
  type ValueFunction,
} from "@recourse/core";
import { type Engines, Futures, NO_FUTURE, NoOptimum, type Run } from "@recourse/lp-backend";
import { createStream } from "@recourse/sampling";
import { relaxIntegrality } from "@recourse/sddip";
import { iterationLimit, LargestGap, penalisedCopies, type SddpOptions, sampledPaths, sddp } from "@recourse/sddp";
import { frozen, lowerValue, nonconvexCostToGo, selected } from "../cuts/cost-to-go.js";
import { nonconvexCuts } from "../cuts/family.js";
import type { Outlook } from "../feasible/true-policy.js";
import type { Settings } from "../options.js";
import { ConeModel } from "./upper-model.js";
import { WholeTree } from "./whole-tree.js";

/** When one stretch of training ends. */
export interface Round {
  readonly iterations: number;
  /** The relative gap on the regularised problem. */
  readonly tolerance: number;
  /** Called after each iteration. Returns whether to end early. */
  afterIteration(): boolean;
}

/** Iterations without any change that show a stall. Sampled paths may miss the states that still lack cuts. */
const IDLE_ITERATIONS = { searching: 2, sampling: 30 };
const WARM_UP_ITERATIONS = 30;

/** Trains on a regularised MILP with `sddp`. The cuts outlive each change of the MILP or the penalty. */
export class InnerLoop {
  /** The bits that projected cuts have reached, by node. */
  readonly precisions: Map<string, number> = new Map();
  /** It holds for the true problem. */
  lower: number = -Infinity;
  /** It holds for the regularised problem only. */
  upper: number = Infinity;
  regularised!: Problem;
  penalty!: number;
  private readonly run: Run;
  private readonly engines: Engines;
  private readonly settings: Settings;
  private futures!: Futures;
  private upperModels: readonly ConeModel[] = [];
  private valueFunctions: readonly ValueFunction[] | undefined;
  private rounds = 0;
  private idle = 0;

  constructor(run: Run, engines: Engines, settings: Settings, relaxed: Problem, penalty: number) {
    this.run = run;
    this.engines = engines;
    this.settings = settings;
    this.restart(relaxed, penalty);
  }

  /** Whether further iterations at the same tolerance would change nothing. */
  get stalled(): boolean {
    const samples = this.settings.method === "stochastic" && this.regularised.traits.scenarios > 1;
    return this.idle >= IDLE_ITERATIONS[samples ? "sampling" : "searching"];
  }

  /** Turns to a tighter relaxation or a larger penalty, under which the upper models no longer hold. */
  restart(relaxed: Problem, penalty: number): void {
    this.regularised = penalisedCopies(relaxed, penalty, "confined");
    this.penalty = penalty;
    this.futures = new Futures(this.regularised, this.settings.risk);
    this.upperModels = relaxed.nodes.map(() => new ConeModel(penalty));
    this.upper = Infinity;
    this.wake();
  }

  /** Forgets a stall, as a finer tolerance calls for. */
  wake(): void {
    this.idle = 0;
  }

  /** Returns early if the run ends. Throws `NoOptimum` if the regularised problem has none. */
  async train(round: Round): Promise<void> {
    const { regularised, penalty, precisions } = this;
    const { cuts: kind, cheapCuts, bits } = this.settings;
    if (cheapCuts && this.rounds === 0 && regularised.traits.integerRecourse) {
      // Benders cuts from the LP relaxation cost no MILP, and spare the first passes their worst guesses.
      await this.extendCuts(relaxIntegrality(regularised), { stop: iterationLimit(WARM_UP_ITERATIONS) });
    }
    const tolerance = round.tolerance / (2 * regularised.traits.stages);
    await this.extendCuts(regularised, {
      ...this.traversal(),
      cuts: nonconvexCuts({ kind, penalty, cheapCuts, tolerance, bits, precisions }),
      stop: this.ruleFor(round),
    });
  }

  /** The cuts as they are now. Undefined before the first round. */
  lowerOutlook(): Outlook | undefined {
    const valueFunctions = this.valueFunctions?.map(frozen);
    return valueFunctions && this.outlook(valueFunctions, (node, state) => lowerValue(valueFunctions[node], state));
  }

  /** The upper models as they are now, whose policy follows the best plan so far. Undefined while a node has none. */
  upperOutlook(): Outlook | undefined {
    const { nodes } = this.regularised;
    const models = this.upperModels.map((model) => model.frozen());
    if (nodes.some(({ children }, node) => children.length > 0 && models[node].points.length === 0)) return undefined;
    const valueFunctions = nodes.map(({ children }, node) =>
      children.length > 0 ? models[node].valueFunction(this.futures.of(node).weight) : NO_FUTURE,
    );
    return this.outlook(valueFunctions, (node, state) => models[node].valueAt(state));
  }

  private async extendCuts(problem: Problem, options: SddpOptions): Promise<void> {
    const { run, engines } = this;
    const { projection, risk } = this.settings;
    const stream = createStream(run.seed, "rounds").derive(this.rounds++);
    const result = await sddp(problem, {
      ...options,
      seed: Math.floor(stream.next() * 2 ** 31),
      signal: run.signal,
      backend: { ...engines.backend, fallback: engines.fallback },
      risk,
      costToGo: nonconvexCostToGo({ projection }),
      valueFunctions: this.selectCuts(),
      evaluation: "simulation",
      simulations: 0,
    });
    for (const [name, count] of Object.entries(result.statistics)) {
      engines.statistics[name as keyof SolverStatistics] += count;
    }
    const { status, reason, conflicts, valueFunctions } = result;
    if (status === "infeasible" || status === "unbounded") throw new NoOptimum(status, reason, conflicts);
    if (valueFunctions.length > 0) this.valueFunctions = valueFunctions;
    const proved = problem.sense === "min" ? result.lower : result.upper;
    if (proved) this.lower = Math.max(this.lower, senseSign(problem.sense) * proved.value);
  }

  private outlook(valueFunctions: readonly ValueFunction[], valueAt: Outlook["costAfter"]): Outlook {
    const { futures } = this;
    return {
      valueFunctions,
      costAfter: (node, state) =>
        futures.problem.nodes[node].children.length > 0 ? futures.of(node).weight * valueAt(node, state) : 0,
    };
  }

  private selectCuts(): readonly ValueFunction[] | undefined {
    const { selection, projection } = this.settings;
    this.valueFunctions = this.valueFunctions?.map((model, node) =>
      selection && model.columns.length > 1 ? selected(model, this.futures.of(node).domain, projection) : model,
    );
    return this.valueFunctions;
  }

  private traversal(): Pick<SddpOptions, "guide" | "traversal"> {
    const { method, paths } = this.settings;
    const upperModel = (node: number): ConeModel => this.upperModels[node];
    if (method === "stochastic") return { traversal: sampledPaths({ paths }) };
    if (method === "nested") return { guide: (approximation) => new WholeTree(approximation, upperModel) };
    return { guide: (approximation) => new LargestGap(approximation, { upperModel, ownCuts: true }) };
  }

  private ruleFor(round: Round): StoppingRule {
    const verdict = { status: "limit", reason: "The round is over." } as const;
    return {
      name: "round",
      start: () => async (view) => {
        this.lower = Math.max(this.lower, view.lower);
        if (view.iterations === 0) return round.iterations === 0 ? verdict : undefined;
        const upper = this.settings.method === "stochastic" ? Infinity : await view.upperBound();
        if (upper < this.upper) this.upper = upper;
        this.idle = view.idleIterations > 0 ? this.idle + 1 : 0;
        const isOver = round.afterIteration() || view.iterations >= round.iterations || this.stalled;
        return isOver || relativeDistance(this.lower, this.upper) <= round.tolerance ? verdict : undefined;
      },
    };
  }
}
