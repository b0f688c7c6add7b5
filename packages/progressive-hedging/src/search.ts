import { OPTIMALITY_GAP, type Problem, relativeDistance, type Work } from "@recourse/core";
import { NoOptimum, type Run, type Search, type Setting, type Solution } from "@recourse/lp-backend";
import { createStream } from "@recourse/sampling";
import { AdaptiveForm } from "./forms/adaptive-form.js";
import { Balance } from "./forms/balance.js";
import { Classic } from "./forms/classic.js";
import type { Form } from "./forms/form.js";
import { Printed } from "./forms/printed.js";
import { Randomised } from "./forms/randomised.js";
import { Region } from "./forms/region.js";
import { Repaired } from "./forms/repaired.js";
import { GrowingSample } from "./growing-sample.js";
import { Hedging } from "./hedging.js";
import { Drift } from "./incumbent/drift.js";
import type { Incumbent } from "./incumbent/rollout.js";
import { solutionOf } from "./incumbent/solution.js";
import type { HedgingOptions, Variant } from "./options.js";
import type { Workshop } from "./scenario-set.js";
import { describeScenarios, type HedgingState } from "./state.js";
import { ScenarioSolver } from "./subproblem/scenario-solver.js";

/** The bounds cost two passes, so after the first iterations they are renewed only this often. */
const LONGEST_INTERVAL = 10;
/** A sample that will still grow is solved no more closely than this. */
const PASSING_GAP = 1e-3;
/** With integers the iterates may cycle. Unless the user sets a limit, this many idle iterations end the run. */
const INTEGER_PATIENCE = 50;

const ENDLESS = "is unbounded: its objective improves without end along its states. Give them limits.";

/** The work on one set of scenarios. */
interface Phase {
  readonly hedging: Hedging;
  readonly form: Form;
  readonly balance: Balance | undefined;
  steps: number;
  /** The step after which the bounds are next renewed. */
  due: number;
  /** The last step after which a bound improved. */
  improved: number;
  /** How many scenarios' own solutions have been tried as the incumbent. */
  candidates: number;
  drift?: Drift;
  /** Whether these scenarios were proved unbounded. More of them may not be. */
  isEndless?: boolean;
}

/** The loop that all forms share: step, renew the bounds, and let an adaptive sample grow. */
export class HedgingSearch implements Search {
  private readonly setting: Setting;
  private readonly variant: Variant;
  private readonly options: HedgingOptions;
  private readonly workshop: Workshop;
  private readonly region: Region | undefined;
  private readonly sample: GrowingSample | undefined;
  private phase: Phase | undefined;
  private iterations = 0;

  constructor(run: Run, setting: Setting, variant: Variant, options: HedgingOptions) {
    this.setting = setting;
    this.variant = variant;
    this.options = options;
    // Samples share the nodes and models of the problem, so one solver serves them all.
    this.workshop = {
      run,
      solver: new ScenarioSolver(setting.problem, run.engines),
      tally: { solved: 0, replaced: 0 },
    };
    this.region = variant.adaptive && new Region(variant.adaptive);
    const grows = options.samples === undefined;
    this.sample = this.region && grows ? new GrowingSample(setting.problem, this.region, run.seed) : undefined;
  }

  /** The problem that the bounds speak of. */
  get problem(): Problem {
    return this.phase?.hedging.tree.problem ?? this.setting.problem;
  }

  get lower(): number {
    return this.phase?.hedging.bracket.lower ?? -Infinity;
  }

  get upper(): number {
    return this.phase?.hedging.bracket.upper ?? Infinity;
  }

  get stalled(): string | false {
    const { phase, options } = this;
    if (phase === undefined) return false;
    if (phase.isEndless) return `The largest sample ${ENDLESS}`;
    const isPatient = !this.problem.traits.integer || options.iterations !== undefined || options.seconds !== undefined;
    if (isPatient || phase.steps - phase.improved < INTEGER_PATIENCE) return phase.form.settled ?? false;
    return `Neither bound improved in ${INTEGER_PATIENCE} iterations.`;
  }

  get state(): HedgingState {
    const { tally } = this.workshop;
    const snapshot = this.phase && { ...this.phase.hedging };
    return {
      scenarioCount: snapshot?.tree.scenarios.length ?? 0,
      quadraticPrograms: tally.solved,
      replacedPrograms: tally.replaced,
      rho: Object.fromEntries(snapshot?.rhoByName ?? []),
      ...(this.region && { radius: this.region.radius }),
      scenarios: () => (snapshot ? describeScenarios(snapshot) : []),
    };
  }

  *iterate(): Work<void> {
    const { sample } = this;
    this.iterations++;
    if (this.phase) yield* this.advance(this.phase);
    else yield* this.open(sample?.next() ?? this.setting.problem);
    while (sample?.wantsMore(this.isSampleSolved)) yield* this.open(sample.next());
    this.options.onIteration?.(this.state);
  }

  solution(): Solution {
    const { incumbent, rollout } = (this.phase as Phase).hedging.bracket;
    return solutionOf(this.problem, incumbent as Incumbent, rollout.guide, this.setting.engines);
  }

  dispose(): void {
    this.workshop.solver.dispose();
  }

  private get isSampleSolved(): boolean {
    const gap = Math.max(this.setting.gap, PASSING_GAP);
    if (this.phase?.isEndless) return true;
    return this.phase?.form.settled !== undefined || relativeDistance(this.lower, this.upper) <= gap;
  }

  /** Moves on to other scenarios. Until they have bounds of their own, those of the last ones stand. */
  private *open(problem: Problem): Work<void> {
    const { rho } = this.variant;
    const hedging = yield* Hedging.open(problem, this.workshop, rho);
    const form = this.formOn(hedging);
    const previous = this.phase;
    if (this.sample && form instanceof AdaptiveForm && previous?.form instanceof AdaptiveForm) {
      form.inherit(previous.form, this.sample.origins(previous.hedging.tree, hedging.tree));
      yield* hedging.bracket.offerTargets(hedging.tree.slotMeans(hedging.average));
    }
    const isGiven = (name: string): boolean => (typeof rho === "object" ? Object.hasOwn(rho, name) : rho !== undefined);
    const free = [...hedging.rhoByName.keys()].filter((name) => !isGiven(name));
    const balance = form instanceof AdaptiveForm || problem.traits.integer ? undefined : new Balance(hedging, free);
    this.phase = { hedging, form, balance, steps: 0, due: 1, improved: 0, candidates: 0 };
  }

  private formOn(hedging: Hedging): Form {
    const { form, batch } = this.variant;
    if (this.region)
      return form === "adaptive" ? new Repaired(hedging, this.region) : new Printed(hedging, this.region);
    if (form === "classic") return new Classic(hedging);
    return new Randomised(hedging, createStream(this.setting.seed, "randomised hedging"), batch);
  }

  private *advance(phase: Phase): Work<void> {
    const { hedging, form } = phase;
    const { multipliers, centre } = hedging;
    yield* form.step();
    phase.balance?.observe({ multipliers, centre });
    const isLast = form.settled !== undefined || this.iterations === this.options.iterations;
    if (++phase.steps < phase.due && !isLast) return;
    phase.due = phase.steps + Math.min(LONGEST_INTERVAL, Math.ceil(phase.steps / LONGEST_INTERVAL));
    const { lower, upper } = this;
    yield* this.renewBounds(phase);
    if (hasRisen(lower, this.lower) || hasRisen(-upper, -this.upper)) phase.improved = phase.steps;
  }

  private *renewBounds(phase: Phase): Work<void> {
    const { hedging } = phase;
    const { tree, set, bracket } = hedging;
    const targets = tree.slotMeans(hedging.average);
    yield* bracket.offerMultipliers(hedging.multipliers);
    yield* bracket.offerTargets(targets);
    if (bracket.lower === -Infinity && bracket.incumbent) yield* this.followDrift(phase, targets);
    if (!tree.problem.traits.integer) return;
    // A rounded average can be poor or infeasible, so the scenarios' own whole solutions take turns as well.
    const scenario = phase.candidates++ % tree.scenarios.length;
    for (let entry = tree.starts[scenario]; entry < tree.starts[scenario + 1]; entry++) {
      targets[tree.slots[entry]] = set.states[entry];
    }
    yield* bracket.offerTargets(targets);
  }

  private *followDrift(phase: Phase, targets: Float64Array): Work<void> {
    const { tree, bracket } = phase.hedging;
    const { problem } = tree;
    if (problem.traits.quadratic) return;
    phase.drift ??= new Drift(tree, bracket.rollout.guide.widths, this.workshop.run);
    phase.isEndless = yield* phase.drift.isEndless(targets);
    if (!phase.isEndless || problem !== this.setting.problem) return;
    throw new NoOptimum("unbounded", `The ${problem.label === "sampled" ? "sample" : "model"} ${ENDLESS}`);
  }
}

function hasRisen(before: number, after: number): boolean {
  return after > before && relativeDistance(before, after) > OPTIMALITY_GAP;
}
