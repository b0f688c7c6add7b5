import { ProgramDraft, packRandomTerms, SolverError, type StageModel, type ValueFunction } from "@recourse/core";
import { type Engines, StageProblem } from "@recourse/lp-backend";
import { type LipschitzConstants, type UpperPoint, upperModel } from "./upper-model.js";

/** A function above one node's cost-to-go, which falls as a run learns. Its values are before the discount. */
export interface UpperModel {
  /** Infinity where nothing is known. */
  valueAt(state: Float64Array): number;
  /** Takes a value that the cost-to-go does not exceed at `state`, and returns whether the model fell there. */
  add(state: Float64Array, value: number): boolean;
}

/** A point counts only if it lies below the model by this share of its value. */
const LEAST_FALL = 1e-10;
/** Dominated points are dropped when there are this many, and then whenever their number has grown by half. */
const FIRST_PRUNING = 32;

/** `upperModel` on a list of points that grows. Its LPs stay warm, and gain a column for each new point. */
export class ConvexUpperModel implements UpperModel {
  /** Oldest first. Pruning replaces the list. */
  points: UpperPoint[] = [];
  private readonly constants: LipschitzConstants;
  private readonly engines: Engines;
  private readonly passThrough: StageModel;
  private readonly programs = new Map<StageModel, GrowingProgram>();
  private nextPruning = FIRST_PRUNING;

  constructor(constants: LipschitzConstants, engines: Engines) {
    this.constants = constants;
    this.engines = engines;
    this.passThrough = passThrough(constants.up.length);
  }

  valueAt(state: Float64Array): number {
    if (this.points.length === 0) return Infinity;
    return attainedValue(this.stageProblem(this.passThrough, 1, new Float64Array(0)), state);
  }

  add(state: Float64Array, value: number): boolean {
    if (!(Number.isFinite(value) && value + LEAST_FALL * Math.abs(value) < this.valueAt(state))) return false;
    if (this.points.push({ state, value }) >= this.nextPruning) this.prune();
    return true;
  }

  /**
   * The node's stage problem with this model as its future, at `outcome`. It is valid until the next `add`, and
   * infeasible where the stage cannot reach the model's domain.
   */
  stageProblem(model: StageModel, weight: number, outcome: Float64Array): StageProblem {
    let program = this.programs.get(model);
    if (program === undefined) {
      const stage = new StageProblem(model, this.valueFunction(weight), this.engines, outcome);
      program = { stage, loaded: this.points.length };
      this.programs.set(model, program);
    }
    for (; program.loaded < this.points.length; program.loaded++) {
      appendPoint(program.stage, this.points[program.loaded], weight);
    }
    program.stage.setOutcome(outcome);
    return program.stage;
  }

  /** The model as it is now. */
  valueFunction(weight: number): ValueFunction {
    return upperModel(this.points, this.constants, weight);
  }

  /** Frees the LPs. Later calls make new ones. */
  dispose(): void {
    for (const { stage } of this.programs.values()) stage.dispose();
    this.programs.clear();
  }

  /** A point strictly above the model is in no optimal combination, so dropping all of them changes no value. */
  private prune(): void {
    this.points = this.points.filter(
      ({ state, value }) => !(this.valueAt(state) < value - 1e-7 * Math.abs(value) - 1e-9),
    );
    this.nextPruning = Math.max(FIRST_PRUNING, 1.5 * this.points.length);
    this.dispose();
  }
}

/** The cost of a verified solution at an incoming state, or Infinity, which is an upper bound too. */
export function attainedValue(stage: StageProblem, state: Float64Array): number {
  stage.setState(state);
  try {
    return stage.solve() === "optimal" ? stage.lp.answer.objective : Infinity;
  } catch (error) {
    // On the very edge of a hull, an engine may verify neither a point nor a ray.
    if (error instanceof SolverError) return Infinity;
    throw error;
  }
}

interface GrowingProgram {
  readonly stage: StageProblem;
  /** How many points have a column. */
  loaded: number;
}

/** The rows are those of `upperModel`: the shares sum to one, and then one row for each state. */
function appendPoint({ lp, model }: StageProblem, { state, value }: UpperPoint, weight: number): void {
  const [column, firstRow] = [lp.data.columnCount, model.rowLower.length];
  lp.addColumn({ cost: weight * value, lower: 0, upper: Infinity });
  lp.setCoefficient(firstRow, column, 1);
  for (const [entry, level] of state.entries())
    if (level !== 0) lp.setCoefficient(firstRow + 1 + entry, column, -level);
}

/** A stage that hands its state on at no cost, so that its value is that of its future. */
function passThrough(dimension: number): StageModel {
  const draft = new ProgramDraft();
  const columns = new Int32Array(dimension).map(() => draft.addColumn({ cost: 0, lower: -Infinity, upper: Infinity }));
  const program = draft.finish();
  const names = Array.from(columns, String);
  return {
    ...program,
    columnNames: names,
    rowNames: [],
    incoming: { names, columns },
    outgoing: { names, columns },
    decisions: new Int32Array(0),
    symbols: [],
    random: packRandomTerms(program, []),
  };
}
