import { futureWeight, OptionError, type Problem } from "@recourse/core";
import type { Engines, FirstStage, Point } from "@recourse/lp-backend";
import { type ResumableStream, resumeStream } from "@recourse/sampling";
import { AgedCuts } from "../master/aged-cuts.js";
import { distance, ProximalMaster } from "../master/proximal-master.js";
import { SampledRecourse } from "../store/sampled-recourse.js";
import { passesBootstrap, type Recipe, type SolvedMaster } from "./bootstrap.js";
import type { SdState } from "./checkpoint.js";
import type { SdSettings, Tolerance } from "./options.js";
import { DualStability } from "./stability.js";

/** The bootstrap is tried once for each time that the sample grows by this factor. */
const TEST_SPACING = 1.04;
/** Cuts that do not bind are kept up to this total. Older ones have faded too far to return. */
const MOST_CUTS = 20;
/** A larger batch changes the proximal weight as often as it holds this many draws. */
const DRAWS_PER_ADAPTATION = 10;
/** As in `relativeDistance`, smaller objectives count as this. */
const LEAST_SIZE = 1e-3;

/** One draw at first, as in the paper, and one more for every 50 so far, since a lone draw then changes little. */
function defaultBatch(samples: number, solves: number | undefined): number {
  // Large batches pay only where most of their draws go unsolved.
  return Math.min(solves === undefined ? 32 : 10, 1 + Math.floor(samples / 50));
}

function defaultSolves(batch: number): number {
  return Math.max(3, Math.ceil(batch / 4));
}

/** The iterations of regularised stochastic decomposition (Algorithms 1 and 2). */
export class Decomposition {
  readonly first: FirstStage;
  readonly recourse: SampledRecourse;
  readonly model: AgedCuts<Recipe>;
  readonly master: ProximalMaster;
  readonly discount: number;
  iterations = 0;
  private readonly batch: number | undefined;
  private readonly solves: number | undefined;
  private stream: ResumableStream;
  private stability = new DualStability();
  /** The last master problem, if the bootstrap is due and a QP solved it. */
  private solved: SolvedMaster | undefined;

  constructor(
    problem: Problem,
    first: FirstStage,
    start: Point,
    engines: Engines,
    settings: SdSettings,
    stream: ResumableStream,
  ) {
    this.first = first;
    this.discount = futureWeight(problem, first.node);
    this.recourse = new SampledRecourse(problem, first.node, engines, settings.costToGoBound);
    this.model = new AgedCuts(this.discount);
    this.master = new ProximalMaster(first, start, engines, { sigma: settings.sigma, descent: settings.descent });
    this.batch = settings.batch;
    this.solves = settings.solves;
    this.stream = stream;
  }

  /** The model at the incumbent, as a minimised cost. */
  get estimate(): number {
    return this.first.weight * this.master.estimate(this.model);
  }

  iterate(): void {
    const { recourse, model, master, stability } = this;
    const before = recourse.samples;
    const drawn = Array.from({ length: this.batch ?? defaultBatch(before, this.solves) }, () => this.draw());
    const { candidate, incumbent } = master;
    const states =
      distance(candidate.state, incumbent.state) === 0 ? [candidate.state] : [candidate.state, incumbent.state];
    const olderTotal = stability.olderTotal(recourse.store, candidate.state);
    this.solve(drawn, states);
    stability.record(recourse.store, candidate.state, olderTotal, drawn.length);
    for (const state of states) {
      const duals = recourse.store.argmax(state).duals.slice();
      model.add(recourse.cut(duals), { samples: recourse.samples, duals });
    }
    master.judge(model, Math.max(1, drawn.length / DRAWS_PER_ADAPTATION));
    const multipliers = master.propose(model);
    const testsBy = (samples: number): number => Math.floor(Math.log(samples) / Math.log(TEST_SPACING));
    this.solved =
      multipliers && testsBy(recourse.samples) > testsBy(before) ? this.describeMaster(multipliers) : undefined;
    const firstNew = model.cuts.length - states.length;
    model.thin(
      Math.min(incumbent.primal.length + 3, MOST_CUTS),
      (cut) => cut >= firstNew || multipliers?.has(cut) === true,
    );
    this.iterations++;
  }

  /** Whether both statistical rules hold after the last iteration. */
  isWithin({ gap, window }: Tolerance): boolean {
    const { solved, master, recourse } = this;
    if (!this.stability.holds(window)) return false;
    // No cut has had a slope, so the incumbent minimises the model.
    if (master.sigma === undefined) return true;
    const allowance = gap * Math.max(Math.abs(master.estimate(this.model)), LEAST_SIZE);
    if (solved === undefined || -master.predicted > 2 * allowance) return false;
    return passesBootstrap(recourse.store, solved, allowance, this.stream.derive(`bootstrap ${recourse.samples}`));
  }

  save(): SdState {
    const { iterations, model } = this;
    return {
      iterations,
      stream: this.stream.state(),
      recourse: this.recourse.save(),
      master: this.master.save(),
      meanFloor: model.meanFloor,
      cuts: model.cuts.map(({ intercept, slope, tag }) => ({
        intercept,
        slope: [...slope],
        samples: tag.samples,
        duals: [...tag.duals],
      })),
      stability: this.stability.save(),
    };
  }

  /** Takes over a saved state, before any iteration. */
  restore(state: SdState): void {
    if (!this.master.restore(state.master)) throw new OptionError("sd: resume holds a decision that is not feasible.");
    this.iterations = state.iterations;
    this.stream = resumeStream(state.stream);
    this.stability = new DualStability(state.stability);
    this.recourse.restore(state.recourse);
    this.model.meanFloor = state.meanFloor;
    for (const { intercept, slope, samples, duals } of state.cuts) {
      this.model.add({ intercept, slope: Float64Array.from(slope) }, { samples, duals: Int32Array.from(duals) });
    }
  }

  private draw(): number {
    const { recourse } = this;
    const observation = recourse.observe(recourse.sample(this.stream));
    this.model.age(recourse.samples, recourse.observations[observation].floor);
    return observation;
  }

  /**
   * The first draw is solved at both states, as convergence needs. Where not all can be, the other solves go to the
   * costliest draws at the candidate: they weigh most in the cuts, and cheap ones seldom bring a new dual.
   */
  private solve(drawn: readonly number[], states: readonly Float64Array[]): void {
    const { recourse, solves = defaultSolves(drawn.length) } = this;
    const [first, ...others] = new Set(drawn);
    const isScreened = others.length >= solves;
    recourse.solve(isScreened ? [first] : drawn, states);
    if (!isScreened) return;
    const { values } = recourse.store.argmax(states[0]);
    others.sort((one, other) => values[other] - values[one]);
    recourse.solve(others.slice(0, solves - 1), [states[0]]);
  }

  private describeMaster(multipliers: ReadonlyMap<number, number>): SolvedMaster {
    const { model, discount } = this;
    const { candidate, incumbent, sigma = 0 } = this.master;
    model.valueAt(incumbent.state);
    return {
      cuts: model.cuts.flatMap(({ tag }, cut) =>
        multipliers.has(cut) || cut === model.piece ? { recipe: tag, multiplier: multipliers.get(cut) ?? 0 } : [],
      ),
      incumbent: incumbent.state,
      candidate: candidate.state,
      stageRise: candidate.cost - incumbent.cost + (sigma / 2) * distance(candidate.primal, incumbent.primal) ** 2,
      sigma,
      discount,
    };
  }
}
