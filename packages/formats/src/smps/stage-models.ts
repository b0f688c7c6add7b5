import {
  FormatError,
  type Program,
  ProgramDraft,
  packRandomTerms,
  type RandomPart,
  type RandomTerm,
  type StageModel,
  type StateColumns,
  senseSign,
  sumOfSquares,
} from "@recourse/core";
import { type MpsModel, type MpsProduct, rowEnds } from "../mps/model.js";
import { quoted } from "../text/numbers.js";
import type { Periods } from "./read-time.js";
import { statesByPeriod } from "./states.js";
import type { Binding, SymbolTable } from "./symbols.js";

/** The parts of the core that belong to one period, as indices into it. */
interface Members {
  readonly columns: number[];
  readonly rows: number[];
  readonly products: MpsProduct[];
}

/** Cuts the core into one model for each period. */
export function stageModels(core: MpsModel, periods: Periods, symbols: SymbolTable): StageModel[] {
  const bindings = symbols.bindings.flat();
  const states = statesByPeriod(core, periods, bindings);
  const cutter = new StageCutter(core, bindings);
  return membersByPeriod(core, periods).map((members, period) =>
    cutter.cut(members, {
      isFirst: period === 0,
      incoming: states[period - 1] ?? [],
      outgoing: states[period],
      bindings: symbols.bindings[period],
      symbols: symbols.names[period],
    }),
  );
}

function membersByPeriod(core: MpsModel, { names, ofRow, ofColumn }: Periods): Members[] {
  const members = names.map((): Members => ({ columns: [], rows: [], products: [] }));
  for (let column = 0; column < ofColumn.length; column++) members[ofColumn[column]].columns.push(column);
  for (const [row, { type }] of core.rows.entries()) if (type !== "N") members[ofRow[row]].rows.push(row);
  for (const product of core.products) {
    const { first, second, line } = product;
    if (ofColumn[first] !== ofColumn[second]) {
      throw new FormatError(
        { file: core.file, line },
        `the objective multiplies ${quoted(core.columns[first].name)} by ${quoted(core.columns[second].name)}, ` +
          "which belongs to another period. Copy the earlier column into the later period, and multiply the copy.",
      );
    }
    members[ofColumn[first]].products.push(product);
  }
  return members;
}

interface Stage {
  readonly isFirst: boolean;
  readonly incoming: readonly number[];
  readonly outgoing: readonly number[];
  readonly bindings: readonly Binding[];
  readonly symbols: readonly string[];
}

class StageCutter {
  private readonly core: MpsModel;
  private readonly sign: number;
  /** What the stoch file sets, by row for the right-hand side and the constant, and otherwise by column. */
  private readonly bound: Record<Exclude<RandomPart, "matrix">, Map<number, Binding>> = {
    rhs: new Map(),
    offset: new Map(),
    cost: new Map(),
    lower: new Map(),
    upper: new Map(),
  };
  private readonly boundEntries = new Map<number, Binding[]>();
  /** Where the core's rows and columns sit in the stage being cut. */
  private readonly localRow: Int32Array;
  private readonly localColumn: Int32Array;

  constructor(core: MpsModel, bindings: readonly Binding[]) {
    this.core = core;
    this.sign = senseSign(core.sense);
    this.localRow = new Int32Array(core.rows.length);
    this.localColumn = new Int32Array(core.columns.length);
    for (const binding of bindings) {
      const { part, row, column } = binding.coefficient;
      if (part !== "matrix") this.bound[part].set(column < 0 ? row : column, binding);
      else if (this.boundEntries.has(row)) this.boundEntries.get(row)?.push(binding);
      else this.boundEntries.set(row, [binding]);
    }
  }

  cut({ columns, rows, products }: Members, stage: Stage): StageModel {
    const { core, localColumn } = this;
    const draft = new ProgramDraft();
    draft.offset = this.offset(stage);
    for (const column of columns) this.addDecision(draft, column);
    for (const column of stage.incoming) this.addIncoming(draft, column);
    for (const row of rows) this.addRow(draft, row);
    for (const { first, second, value } of products) {
      draft.addProduct(localColumn[first], localColumn[second], this.sign * value);
    }
    const program = draft.finish();
    this.checkConvex(program, columns, products);
    const nameOf = (column: number): string => core.columns[column].name;
    const stateColumns = (states: readonly number[]): StateColumns => ({
      names: states.map(nameOf),
      columns: Int32Array.from(states, (column) => localColumn[column]),
    });
    const terms = stage.bindings.filter(({ symbol }) => symbol >= 0).map((binding) => this.randomTerm(binding));
    return {
      ...program,
      columnNames: [...columns.map(nameOf), ...stage.incoming.map((column) => `${nameOf(column)}.in`)],
      rowNames: rows.map((row) => core.rows[row].name),
      incoming: stateColumns(stage.incoming),
      outgoing: stateColumns(stage.outgoing),
      decisions: new Int32Array(columns.length).map((_, index) => index),
      symbols: stage.symbols,
      random: packRandomTerms(program, terms),
    };
  }

  /** The objective's constant is paid in the first period, unless it is random. */
  private offset({ isFirst, bindings }: Stage): number {
    const { objective, rows } = this.core;
    const binding = this.bound.offset.get(objective);
    const isPaidHere = binding && binding.symbol >= 0 ? bindings.includes(binding) : isFirst;
    return isPaidHere ? 0 - this.sign * (binding?.constant ?? rows[objective].rhs) : 0;
  }

  private addDecision(draft: ProgramDraft, column: number): void {
    const { cost, lower, upper, integer } = this.core.columns[column];
    this.localColumn[column] = draft.addColumn({
      cost: this.sign * (this.bound.cost.get(column)?.constant ?? cost) + 0,
      lower: this.bound.lower.get(column)?.constant ?? lower,
      upper: this.bound.upper.get(column)?.constant ?? upper,
      integer,
    });
  }

  private addIncoming(draft: ProgramDraft, column: number): void {
    const { lower, upper, integer } = this.core.columns[column];
    const range = (binding: Binding | undefined, none: number): number | undefined =>
      binding && binding.symbol >= 0 ? none : binding?.constant;
    this.localColumn[column] = draft.addColumn({
      cost: 0,
      lower: range(this.bound.lower.get(column), -Infinity) ?? lower,
      upper: range(this.bound.upper.get(column), Infinity) ?? upper,
      integer,
    });
  }

  private addRow(draft: ProgramDraft, index: number): void {
    const row = this.core.rows[index];
    let { columns, values } = row;
    const bindings = this.boundEntries.get(index);
    if (bindings) {
      const entries = new Map(columns.map((column, entry) => [column, values[entry]]));
      for (const { coefficient, constant, symbol } of bindings) {
        if (symbol < 0 && constant === 0) entries.delete(coefficient.column);
        else entries.set(coefficient.column, constant);
      }
      [columns, values] = [[...entries.keys()], [...entries.values()]];
    }
    const { lower, upper } = rowEnds(row, this.bound.rhs.get(index)?.constant ?? row.rhs);
    this.localRow[index] = draft.addRow({
      columns: columns.map((column) => this.localColumn[column]),
      values,
      lower,
      upper,
    });
  }

  private randomTerm({ coefficient: { part, row, column }, symbol, scale }: Binding): RandomTerm {
    const sign = part === "cost" ? this.sign : part === "offset" ? -this.sign : 1;
    return {
      part,
      row: part === "rhs" || part === "matrix" ? this.localRow[row] : -1,
      column: column < 0 ? -1 : this.localColumn[column],
      symbol,
      weight: sign * scale,
    };
  }

  private checkConvex({ quadratic }: Program, columns: readonly number[], products: readonly MpsProduct[]): void {
    const decomposition = quadratic && sumOfSquares(quadratic);
    if (!decomposition || !("concaveColumn" in decomposition)) return;
    const { core } = this;
    const column = columns[decomposition.concaveColumn];
    const [shape, problem] = core.sense === "min" ? ["convex", "minimisation"] : ["concave", "maximisation"];
    throw new FormatError(
      { file: core.file, line: products.find(({ first, second }) => first === column || second === column)?.line },
      `the quadratic objective is not ${shape} in ${quoted(core.columns[column].name)}. ` +
        `A ${problem} needs it ${shape}: check the signs of its squares and the size of its cross terms.`,
    );
  }
}
