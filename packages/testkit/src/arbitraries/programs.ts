import { type Column, checkOptionNames, type Program, type Row } from "@recourse/core";
import fc from "fast-check";
import { Dice, type Feature, flag, printedAs, scales, seeds } from "./dice.js";
import { applyEdits, type Edit, PlainProgram } from "./edits.js";

/** An LP, and the batches of edits to make between its solves. */
export interface ProgramHistory {
  readonly program: Program;
  readonly rounds: readonly (readonly Edit[])[];
}

/** All that determines a random LP and its edits. */
export interface ProgramRecipe {
  readonly seed: number;
  readonly rows: number;
  readonly columns: number;
  readonly rounds: number;
  /** Entries of ±1, whole costs, and many rows through one vertex. */
  readonly degenerate: boolean;
  /** Rows and columns are scaled by up to 1e±3. The optimum does not change. */
  readonly badlyScaled: boolean;
}

/** Forces the size or features of random LPs. */
export interface ProgramOptions {
  /** Defaults to between 0 and 8. Columns number up to twice the most. */
  readonly rows?: { readonly min: number; readonly max: number };
  readonly degenerate?: Feature;
  readonly badlyScaled?: Feature;
}

/** Sparse LPs with edits of every kind. Most solves have an optimum; some are infeasible or unbounded. */
export function programs(options: ProgramOptions = {}): fc.Arbitrary<ProgramHistory> {
  checkOptionNames("programs()", options, ["rows", "degenerate", "badlyScaled"]);
  const { min, max } = options.rows ?? { min: 0, max: 8 };
  return fc
    .record({
      seed: seeds,
      rows: fc.integer({ min, max }),
      columns: fc.integer({ min: Math.max(1, min), max: Math.max(1, 2 * max) }),
      rounds: fc.noBias(fc.nat(12)),
      degenerate: flag(options.degenerate),
      badlyScaled: flag(options.badlyScaled),
    })
    .map(programFrom);
}

/** The LP and edits that a recipe stands for. */
export function programFrom(recipe: ProgramRecipe): ProgramHistory {
  return printedAs(new RandomProgram(recipe).history(recipe), "programFrom", recipe);
}

type Range = [lower: number, upper: number];

/** Places most limits around one planted point, and prices most columns so that they cannot run away. */
class RandomProgram {
  private readonly plain = new PlainProgram();
  private readonly dice: Dice;
  private readonly scale: () => number;
  /** Of the costs that ignore which limits their column lacks. */
  private readonly wildShare: number;
  /** In natural units, like the whole numbers from which limits are made. */
  private readonly planted: number[] = [];
  private readonly columnScales: number[] = [];
  private readonly rowScales: number[] = [];

  constructor({ seed, columns, degenerate, badlyScaled }: ProgramRecipe) {
    this.wildShare = 1 / (4 + columns);
    this.dice = new Dice(seed, "program", degenerate);
    this.scale = scales(seed, "program", badlyScaled ? 3 : 0);
  }

  history({ columns, rows, rounds }: ProgramRecipe): ProgramHistory {
    const { plain, dice } = this;
    for (let column = 0; column < columns; column++) plain.addColumn(this.newColumn());
    for (let row = 0; row < rows; row++) plain.addRow(this.newRow(row));
    const program = plain.finish();
    const batch = (): Edit[] => Array.from({ length: dice.whole(1, 4) }, () => this.edit()).flat();
    return { program, rounds: Array.from({ length: rounds }, batch) };
  }

  private edit(): Edit[] {
    const { plain, dice } = this;
    const column = dice.whole(0, plain.columns.length - 1);
    const row = dice.whole(0, plain.rows.length - 1);
    const choices: (() => Edit[])[] = [
      () => [
        ["setColumnBounds", column, ...this.columnRange(column)],
        ["setCost", column, this.cost(column)],
      ],
      () => [["setColumnBounds", column, ...this.box(column)]],
      () => [["setCost", column, this.cost(column)]],
      () => [["addRow", this.newRow(plain.rows.length)]],
      () => [["addColumn", this.newColumn()]],
      () => [["setRowBounds", row, ...this.rowRange(row, plain.rows[row].entries, dice.chance(0.3))]],
      () => [["replaceRow", row, this.newRow(row)]],
      () => [["replaceRow", row, { columns: [], values: [], lower: -Infinity, upper: Infinity }]],
      () => this.changeEntry(row, column),
      () => this.changeEntry(row, [...plain.rows[row].entries.keys()][0] ?? column),
    ];
    const edits = dice.pick(plain.rows.length > 0 ? choices : choices.slice(0, 5))();
    applyEdits(plain, edits);
    return edits;
  }

  private changeEntry(row: number, column: number): Edit[] {
    const value = this.dice.chance(0.2) ? 0 : this.entry(row, column);
    const entries = new Map(this.plain.rows[row].entries).set(column, value);
    const change: Edit = ["setCoefficient", row, column, value];
    return this.dice.chance(0.3) ? [change] : [change, ["setRowBounds", row, ...this.rowRange(row, entries, false)]];
  }

  private newColumn(): Column {
    const column = this.planted.push(this.dice.whole(-3, 5)) - 1;
    this.columnScales.push(this.scale());
    const [lower, upper] = this.columnRange(column);
    return { cost: this.cost(column, { lower, upper }), lower, upper };
  }

  private cost(column: number, { lower, upper }: Pick<Column, "lower" | "upper"> = this.plain.columns[column]): number {
    const isWild = this.dice.chance(this.wildShare);
    const cost = this.dice.number(isWild || upper < Infinity ? -3 : 0, isWild || lower > -Infinity ? 3 : 0);
    return cost / this.columnScales[column];
  }

  private box(column: number): Range {
    const [centre, scale] = [this.planted[column], this.columnScales[column]];
    return [(centre - this.dice.whole(0, 3)) * scale, (centre + this.dice.whole(0, 3)) * scale];
  }

  private columnRange(column: number): Range {
    const [lower, upper] = this.box(column);
    return [this.dice.chance(0.15) ? -Infinity : lower, this.dice.chance(0.3) ? Infinity : upper];
  }

  private newRow(row: number): Row {
    this.rowScales[row] = this.scale();
    const chosen = Array.from({ length: this.dice.whole(1, 6) }, () => this.dice.whole(0, this.planted.length - 1));
    const entries = new Map(chosen.map((column) => [column, this.entry(row, column)]));
    const [lower, upper] = this.rowRange(row, entries, false);
    return { columns: [...entries.keys()], values: [...entries.values()], lower, upper };
  }

  private entry(row: number, column: number): number {
    return (this.dice.entry() * this.rowScales[row]) / this.columnScales[column];
  }

  private rowRange(row: number, entries: ReadonlyMap<number, number>, missesPoint: boolean): Range {
    const { dice } = this;
    const scale = this.rowScales[row];
    let activity = 0;
    for (const [column, value] of entries)
      activity += (value / scale) * this.columnScales[column] * this.planted[column];
    const centre = Math.round(100 * activity) / 100 + (missesPoint ? dice.whole(-12, 12) : 0);
    const [lower, upper] = [(centre - dice.number(0, 1)) * scale, (centre + dice.number(0, 1)) * scale];
    return dice.pick<Range>([
      [lower, Infinity],
      [-Infinity, upper],
      [lower, upper],
      [centre * scale, centre * scale],
    ]);
  }
}
