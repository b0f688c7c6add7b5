import { type Program, ProgramDraft, type StageModel } from "@recourse/core";
import { addColumn, addRow, type Term } from "../linear-form.js";
import { type Slopes, type UncertainRow, uncertainProgram } from "../uncertain-rows.js";

/** Which duals to allow. */
export interface DualLimits {
  /** The largest size of the dual of a row that moves with the outcome by these slopes. */
  readonly mostDual: (slopes: Slopes) => number;
  /**
   * With a level, the costs may shrink by any factor, and the objective is the excess over the level, shrunk alike.
   * Then every dual solution and every ray has a multiple within `mostDual`.
   */
  readonly level?: number;
}

/** A stage's dual LP as a minimisation. The stage's value at an outcome is `gradient · outcome` less its objective. */
export interface StageDual {
  readonly draft: ProgramDraft;
  /** For each moving symbol, the column that holds the slope of the dual objective in it. */
  readonly gradient: ReadonlyMap<number, number>;
}

/** Dualises a stage's program, given with its incoming state fixed and the `moving` symbols at zero. */
export function stageDual(
  program: Program,
  model: StageModel,
  moving: ReadonlySet<number>,
  { mostDual, level }: DualLimits,
): StageDual {
  const { lower, upper, rows, offsetSlopes } = uncertainProgram(program, model, moving);
  const draft = new ProgramDraft();
  const scale = draft.addColumn({ cost: (level ?? 0) - program.offset, lower: level === undefined ? 1 : 0, upper: 1 });
  const prices = Array.from(program.cost, (cost): Term[] => [[scale, -cost]]);
  const slopes = model.symbols.map((_, symbol): Term[] => [[scale, offsetSlopes.get(symbol) ?? 0]]);
  const dualise = (row: UncertainRow): void => {
    const most = row.slopes.size > 0 ? mostDual(row.slopes) : Infinity;
    const sides =
      row.lower === row.upper
        ? [[row.lower, -most, most]]
        : [
            [row.lower, 0, most],
            [row.upper, -most, 0],
          ];
    for (const [end, least, greatest] of sides.filter(([end]) => Number.isFinite(end))) {
      const dual = draft.addColumn({ cost: -end, lower: least, upper: greatest });
      for (let entry = 0; entry < row.columns.length; entry++)
        prices[row.columns[entry]].push([dual, row.values[entry]]);
      for (const [symbol, slope] of row.slopes) slopes[symbol].push([dual, slope]);
    }
  };
  for (const row of rows) dualise(row);
  for (const [column, terms] of prices.entries()) {
    // The dual of a lower limit of zero is merely the slack of this row.
    const isSigned = lower[column] === 0;
    dualise({
      columns: [column],
      values: [1],
      lower: isSigned ? -Infinity : lower[column],
      upper: upper[column],
      slopes: new Map(),
    });
    addRow(draft, terms, isSigned ? -Infinity : 0, 0);
  }
  const gradient = new Map(Array.from(moving, (symbol) => [symbol, addColumn(draft)]));
  for (const [symbol, column] of gradient) addRow(draft, [...slopes[symbol], [column, -1]], 0, 0);
  return { draft, gradient };
}
