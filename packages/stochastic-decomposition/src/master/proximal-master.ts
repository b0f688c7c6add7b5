import { type Engines, type FirstStage, innerProduct, type Point } from "@recourse/lp-backend";
import type { FlooredModel } from "./minimise.js";
import { linearStep, proximalStep, surveyAt } from "./proximal-step.js";

/** How a `ProximalMaster` steps. */
export interface MasterOptions {
  /** The first proximal weight. By default, that of a step a tenth as long as the start. With 0 the master is an LP. */
  readonly sigma?: number;
  /** Whether the weight falls after a long move and rises after none. Defaults to true. */
  readonly adaptive?: boolean;
  /** The share of the predicted descent that must survive an update for the incumbent to move. Defaults to 0.2. */
  readonly descent?: number;
}

/** A `ProximalMaster` as JSON data. */
export interface SavedMaster {
  readonly incumbent: readonly number[];
  readonly candidate: readonly number[];
  readonly sigma: number | null;
  readonly firstSigma: number | null;
  readonly predicted: number;
  readonly lastMove: number;
}

/** The paper's r1: a move this long beside the last one lowers the weight. */
const LONG_MOVE = 0.5;
/** The paper's r2. */
const SIGMA_FACTOR = 0.95;
/** The weight stays between these multiples of the first. */
const SIGMA_RANGE = [1e-6, 1e4];
const FAR_STEEPER = 100;

/** The candidate and the incumbent of a method whose model changes with every draw. Call `propose` and `judge` in turn. */
export class ProximalMaster {
  incumbent: Point;
  candidate: Point;
  /** Undefined until the model has a slope to scale it by. */
  sigma: number | undefined;
  /** The candidate's objective less the incumbent's, in the model that proposed it. Never positive. */
  predicted = 0;
  /** How often the QP failed in every scaling. */
  replacedSteps = 0;
  private readonly first: FirstStage;
  private readonly engines: Engines;
  private readonly options: MasterOptions;
  private firstSigma: number | undefined;
  private lastMove = 0;

  constructor(first: FirstStage, start: Point, engines: Engines, options: MasterOptions = {}) {
    this.first = first;
    this.engines = engines;
    this.options = options;
    this.incumbent = this.candidate = start;
    this.sigma = this.firstSigma = options.sigma;
  }

  /** The incumbent's objective in a model. It is an estimate, and no bound. */
  estimate(model: FlooredModel): number {
    return objectiveOf(this.incumbent, model);
  }

  /** Solves the master problem (6) for the next candidate. Returns the multipliers of the model's pieces, if known. */
  propose(model: FlooredModel): ReadonlyMap<number, number> | undefined {
    const { first, engines, incumbent } = this;
    if (this.options.sigma === undefined) this.scaleSigma(model);
    const step = this.sigma ? proximalStep(first, model, incumbent.primal, this.sigma, engines) : undefined;
    if (this.sigma && !step?.multipliers) this.replacedSteps++;
    this.candidate = (this.sigma === 0 ? linearStep(first, model, engines) : step?.point) ?? incumbent;
    this.predicted = Math.min(0, objectiveOf(this.candidate, model) - this.estimate(model));
    return step?.multipliers;
  }

  /**
   * Moves the incumbent if the updated model still shows enough of the predicted descent, and says whether it did.
   * The weight changes as in this many of the paper's `iterations`.
   */
  judge(model: FlooredModel, iterations = 1): boolean {
    const { candidate, incumbent } = this;
    const { descent = 0.2, adaptive = true } = this.options;
    const moves = objectiveOf(candidate, model) - this.estimate(model) < descent * this.predicted;
    if (adaptive)
      this.adapt(moves ? distance(candidate.primal, incumbent.primal) : undefined, SIGMA_FACTOR ** iterations);
    if (moves) this.incumbent = candidate;
    return moves;
  }

  save(): SavedMaster {
    const { sigma = null, firstSigma = null, predicted, lastMove } = this;
    return {
      incumbent: [...this.incumbent.primal],
      candidate: [...this.candidate.primal],
      sigma,
      firstSigma,
      predicted,
      lastMove,
    };
  }

  /** Takes over what `save` returned. False if its decisions are not feasible. */
  restore(saved: SavedMaster): boolean {
    const [incumbent, candidate] = [saved.incumbent, saved.candidate].map((primal) =>
      this.first.check(Float64Array.from(primal), false),
    );
    if (!incumbent || !candidate) return false;
    [this.incumbent, this.candidate] = [incumbent, candidate];
    [this.sigma, this.firstSigma] = [saved.sigma ?? undefined, saved.firstSigma ?? undefined];
    [this.predicted, this.lastMove] = [saved.predicted, saved.lastMove];
    return true;
  }

  /** Subroutine 6. */
  private adapt(move: number | undefined, factor: number): void {
    if (!this.sigma || !this.firstSigma) return;
    if (move === undefined) this.sigma = Math.min(this.sigma / factor, SIGMA_RANGE[1] * this.firstSigma);
    else if (move >= LONG_MOVE * this.lastMove)
      this.sigma = Math.max(this.sigma * factor, SIGMA_RANGE[0] * this.firstSigma);
    this.lastMove = move ?? this.lastMove;
  }

  /** A first slope can be next to nothing by chance, so a far steeper one sets the scale again. */
  private scaleSigma(model: FlooredModel): void {
    const { primal } = this.incumbent;
    const { steepness } = surveyAt(this.first, model, primal);
    const sigma = steepness / Math.max(1, 0.1 * Math.sqrt(innerProduct(primal, primal)));
    if (sigma > FAR_STEEPER * (this.firstSigma ?? 0)) this.sigma = this.firstSigma = sigma;
  }
}

function objectiveOf({ cost, state }: Point, model: FlooredModel): number {
  return cost + model.valueAt(state);
}

/** The Euclidean distance. */
export function distance(first: Float64Array, second: Float64Array): number {
  return Math.sqrt(first.reduce((total, value, entry) => total + (value - second[entry]) ** 2, 0));
}
