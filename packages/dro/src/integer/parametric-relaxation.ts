import { type Program, type Row, realise, type StageModel, type StateDomain } from "@recourse/core";
import { type Engines, NO_FUTURE, StageProblem } from "@recourse/lp-backend";
import { splitCut } from "./split-cut.js";

const FRACTIONAL = 1e-7;

/** The integer column of highest index that is fractional in a stage's last solution, or -1. */
export function lastFractional({ lp, model }: StageProblem): number {
  const { primal } = lp.answer;
  return model.integer.findLastIndex(
    (_, column) => lp.data.integer[column] === 1 && Math.abs(primal[column] - Math.round(primal[column])) > FRACTIONAL,
  );
}

/** One scenario's LP relaxation with cuts in both the state and its own columns, which hold at every state (18). */
export class ParametricRelaxation {
  readonly stage: StageProblem;
  /** Each with the column on which it splits. */
  readonly cuts: (Row & { readonly column: number })[] = [];
  /** The scenario with its state released. */
  private readonly program: Program;
  private readonly engines: Engines;

  constructor(model: StageModel, outcome: Float64Array, domain: StateDomain, engines: Engines) {
    this.stage = new StageProblem(model, NO_FUTURE, engines, outcome);
    this.program = realise(model, outcome);
    this.engines = engines;
    for (const [entry, column] of model.incoming.columns.entries()) {
      this.program.lower[column] = domain.lower[entry];
      this.program.upper[column] = domain.upper[entry];
    }
  }

  /**
   * Cuts off the last solution if it is fractional, and returns whether it did. Convergence is finite if the split is
   * on the last fractional column and builds only on cuts from earlier ones (Balas, Ceria and Cornuéjols).
   */
  tighten(): boolean {
    const { stage, cuts } = this;
    const column = lastFractional(stage);
    if (column < 0) return false;
    const earlier = cuts.filter((cut) => cut.column < column);
    const cut = splitCut(this.program, earlier, stage.lp.answer.primal, column, this.engines);
    if (cut === undefined) return false;
    cuts.push({ ...cut, column });
    stage.lp.addRow(cut);
    return true;
  }
}
