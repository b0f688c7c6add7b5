import type { RandomPart } from "@recourse/core";
import { LIMITS } from "../limits.js";
import { BOUND_TYPES } from "../mps/bounds.js";
import { type Lines, suggest } from "../mps/lines.js";
import { entryOf, type MpsModel } from "../mps/model.js";
import { quoted } from "../text/numbers.js";
import { anticipation, type Periods } from "./read-time.js";

/** A number of the core that the stoch file sets. There is one object for each. */
export interface Coefficient {
  /** Such as `RHS[DEMAND]`, `X[COST]` or `UP[X]`. */
  readonly name: string;
  readonly part: RandomPart;
  /** Indices into the core, or -1. */
  readonly row: number;
  readonly column: number;
  readonly coreValue: number;
  /** Where the stoch file first names it. */
  readonly line: number;
  /** That of its row or column. The objective's constant has neither, and may be moved from the last period. */
  period: number;
  /** The line that opened the latest outcome to set it, and the value given there. */
  latestOutcome: number;
  latestValue: number;
}

/** Finds the coefficients that the lines of a stoch file name. */
export class Coefficients {
  private readonly lines: Lines;
  private readonly core: MpsModel;
  private readonly periods: Periods;
  private readonly found = new Map<number, Coefficient>();
  /** The latest name that proved to be a right-hand side's. */
  private rhsName: string | undefined;

  constructor(lines: Lines, core: MpsModel, periods: Periods) {
    this.lines = lines;
    this.core = core;
    this.periods = periods;
  }

  /** Whether the line has the shape of a bound: a type, a vector, a column. A column may be named like a type. */
  isBoundLine(): boolean {
    const { lines, core } = this;
    if (lines.fields[0].length !== 2 || lines.count < 3 || !BOUND_TYPES.has(lines.keyword(0))) return false;
    return !core.columnIndex.has(lines.fields[0]) || !core.rowIndex.has(lines.fields[1]);
  }

  /** The bounds that a bound line sets. Its value is in the field after `columnField`. */
  bounds(columnField: number): Coefficient[] {
    const { lines } = this;
    const type = lines.keyword(0);
    if (type !== "UP" && type !== "LO" && type !== "FX") {
      lines.refuse(`a random bound of type ${type}`, "only UP, LO and FX may be random");
    }
    const column = lines.lookUp("column", columnField, this.core.columnIndex);
    const parts = (["lower", "upper"] as const).filter((part) => BOUND_TYPES.get(type)?.[part] !== undefined);
    return parts.map((part) => this.at(part, -1, column));
  }

  /** The entry of the line's column or vector in the row that `rowField` names; nothing if that is a free row. */
  entry(rowField: number): Coefficient | undefined {
    const { lines, core } = this;
    const column = this.columnOrRhs(lines.fields[0]);
    const row = lines.lookUp("row", rowField, core.rowIndex);
    if (row === core.objective) return this.at(column < 0 ? "offset" : "cost", row, column);
    if (core.rows[row].type === "N") return undefined;
    return this.at(column < 0 ? "rhs" : "matrix", row, column);
  }

  /** Stoch files rarely spell the right-hand side as the core does. Other unknown names are mistyped columns. */
  private columnOrRhs(name: string): number {
    if (name === this.rhsName) return -1;
    const { lines, core } = this;
    const column = core.columnIndex.get(name);
    if (column !== undefined && name === core.vectors.get("RHS")) {
      lines.fail(`${quoted(name)} is both a column and the right-hand side. Rename one in the core file.`);
    }
    if (column !== undefined) return column;
    const isVector = (section: string): boolean => name.toUpperCase() === core.vectors.get(section)?.toUpperCase();
    if (!isVector("RHS") && (isVector("RANGES") || /^(RANGES?|RNG)\d*$/i.test(name))) {
      lines.refuse(`the random range ${quoted(name)}`, "write the two ends as two rows");
    }
    if (!isVector("RHS") && !/^(RHS|RIGHT$)/i.test(name)) {
      const suggestion = suggest(name, core.columnIndex.keys());
      lines.fail(`the core file has no column ${quoted(name)}. ${suggestion} For a right-hand side, write RHS.`);
    }
    this.rhsName = name;
    return -1;
  }

  private at(part: RandomPart, row: number, column: number): Coefficient {
    // Bounds count as two rows before the first, and the right-hand side as a column before the first.
    const slot = part === "lower" ? 0 : part === "upper" ? 1 : row + 2;
    const key = (column + 1) * (this.core.rows.length + 2) + slot;
    let coefficient = this.found.get(key);
    if (coefficient === undefined) {
      this.lines.checkRoom("random coefficients", this.found.size, LIMITS.names);
      const { name, coreValue, period } = this.describe(part, row, column);
      coefficient = {
        name,
        part,
        row,
        column,
        coreValue,
        line: this.lines.line,
        period,
        latestOutcome: 0,
        latestValue: Number.NaN,
      };
      this.found.set(key, coefficient);
    }
    return coefficient;
  }

  private describe(part: RandomPart, row: number, column: number): Pick<Coefficient, "name" | "coreValue" | "period"> {
    const { core, periods } = this;
    if (column < 0) {
      const period = part === "offset" ? periods.names.length - 1 : periods.ofRow[row];
      return { name: `RHS[${core.rows[row].name}]`, coreValue: core.rows[row].rhs, period };
    }
    const { name, cost, lower, upper } = core.columns[column];
    const period = periods.ofColumn[column];
    if (part === "lower") return { name: `LO[${name}]`, coreValue: lower, period };
    if (part === "upper") return { name: `UP[${name}]`, coreValue: upper, period };
    const entryName = `${name}[${core.rows[row].name}]`;
    if (part === "cost") return { name: entryName, coreValue: cost, period };
    const complaint = anticipation(core, periods, row, column);
    if (complaint) this.lines.fail(complaint);
    return { name: entryName, coreValue: entryOf(core.rows[row], column), period: periods.ofRow[row] };
  }
}
