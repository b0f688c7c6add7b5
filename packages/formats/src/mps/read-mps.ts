import type { Sense } from "@recourse/core";
import { LIMITS } from "../limits.js";
import type { DecodedFile } from "../text/decode.js";
import { quoted } from "../text/numbers.js";
import { type ColumnDraft, readBound, settleBounds } from "./bounds.js";
import { inEitherLayout, Lines, type Sections } from "./lines.js";
import { type MpsModel, type MpsProduct, type MpsRow, rowEnds } from "./model.js";

/** The sections of an MPS file. */
export const MPS_SECTIONS: Sections = {
  titles: ["NAME"],
  read: "OBJSENSE OBJSENS OBJNAME ROWS COLUMNS RHS RANGES BOUNDS QUADOBJ QMATRIX QSECTION".split(" "),
  refused: {
    SOS: "special ordered sets",
    SETS: "special ordered sets",
    QCMATRIX: "quadratic constraints",
    CSECTION: "cones",
    INDICATORS: "indicator constraints",
    GENCONS: "general constraints",
    PWLOBJ: "a piecewise-linear objective",
    LAZYCONS: "lazy constraints",
    USERCUTS: "user cuts",
    NODES: "a network core",
    ARCS: "a network core",
  },
};

/** Reads an MPS file in free or fixed form. */
export function readMps(file: DecodedFile): MpsModel {
  return inEitherLayout("free", (layout) => new MpsReader(new Lines(file, layout, MPS_SECTIONS)).read());
}

class MpsReader {
  private readonly lines: Lines;
  private readonly rows: MpsRow[] = [];
  private readonly columns: ColumnDraft[] = [];
  private readonly rowIndex = new Map<string, number>();
  private readonly columnIndex = new Map<string, number>();
  private readonly products: MpsProduct[] = [];
  private readonly vectors = new Map<string, string>();
  /** For each row, the latest column with an entry in it. */
  private readonly latestColumn: number[] = [];
  /** For each section, the rows or pairs of columns that it has set. */
  private readonly given = new Map<string, Set<number>>();
  private readonly sectionsWithSpareVectors = new Set<string>();
  private sense: Sense = "min";
  private objectiveName: string | undefined;
  private objective = -1;
  private betweenMarkers = false;

  constructor(lines: Lines) {
    this.lines = lines;
  }

  read(): MpsModel {
    const { lines } = this;
    while (lines.section !== "ENDATA" && lines.next()) {
      if (lines.enterSection()) this.readHeader();
      else this.readData();
    }
    if (lines.section !== "" && lines.section !== "ENDATA") {
      lines.fail("the file ends without ENDATA, so it may be cut short. Copy it again, or add the line.");
    }
    lines.finish();
    if (this.columns.length === 0) lines.fail("the file has no columns. Add a COLUMNS section.");
    settleBounds(lines, this.columns);
    const { sense, objective, rows, columns, rowIndex, columnIndex, products, vectors } = this;
    const { file, layout, warnings } = lines;
    const name = lines.title.filter((word, index) => index === 0 || word.toUpperCase() !== "FREE").join(" ");
    return { file, name, layout, sense, objective, rows, columns, rowIndex, columnIndex, products, vectors, warnings };
  }

  private readHeader(): void {
    const { lines } = this;
    if (lines.section === "COLUMNS" && this.objective < 0) {
      const which = this.objectiveName === undefined ? "" : ` named ${quoted(this.objectiveName)}`;
      lines.fail(`no objective comes before COLUMNS. Add a row of type N${which} to ROWS.`);
    }
    if (lines.count === 1) return;
    if (lines.section.startsWith("OBJSENS")) this.readSense(1);
    if (lines.section === "OBJNAME") this.readObjectiveName(1);
    if (lines.section === "QSECTION" && lines.lookUp("row", 1, this.rowIndex) !== this.objective) {
      lines.refuse("a QSECTION for a constraint", "quadratic constraints");
    }
  }

  private readData(): void {
    const { section } = this.lines;
    if (section === "COLUMNS") this.readColumn();
    else if (section === "BOUNDS") readBound(this.lines, this.columns, this.columnIndex, this.isInUse);
    else if (section === "ROWS") this.readRow();
    else if (section === "RHS" || section === "RANGES") this.readRowValues();
    else if (section === "OBJNAME") this.readObjectiveName(0);
    else if (section.startsWith("OBJSENS")) this.readSense(0);
    else this.readProduct();
  }

  private readSense(field: number): void {
    const word = this.lines.keyword(field);
    if (!/^(MIN|MAX)(IMI[SZ]E)?$/.test(word)) this.lines.fail(`${quoted(word)} is not a sense. Write MIN or MAX.`);
    this.sense = word.startsWith("MAX") ? "max" : "min";
  }

  private readObjectiveName(field: number): void {
    if (this.rows.length > 0) this.lines.fail("OBJNAME comes too late. Move it before ROWS.");
    this.objectiveName = this.lines.phrase(field);
  }

  private readRow(): void {
    const lines: Lines = this.lines;
    if (lines.count !== 2) lines.malformed("a row type and a name");
    const [type, name] = [lines.keyword(0), lines.fields[1]];
    if (type !== "N" && type !== "L" && type !== "G" && type !== "E") {
      lines.fail(`${quoted(type)} is not a row type. Use N, L, G or E.`);
    }
    if (this.rowIndex.has(name)) lines.fail(`row ${quoted(name)} is declared twice. Give each row its own name.`);
    if (type === "N" && this.objective < 0 && name === (this.objectiveName ?? name)) this.objective = this.rows.length;
    this.declare("rows", name, this.rowIndex);
    this.rows.push({ name, type, columns: [], values: [], rhs: 0, range: undefined });
    this.latestColumn.push(-1);
  }

  private readColumn(): void {
    const { lines, columns } = this;
    if (!lines.endsInNumber && this.readMarker()) return;
    if (lines.count !== 3 && lines.count !== 5) lines.malformed("a column, then one or two pairs of row and value");
    const name = lines.fields[0];
    if (name !== columns[columns.length - 1]?.name) {
      if (this.columnIndex.has(name)) lines.fail(`column ${quoted(name)} appeared earlier. Keep its entries together.`);
      this.declare("columns", name, this.columnIndex);
      columns.push({
        name,
        line: lines.line,
        cost: 0,
        lower: 0,
        upper: Infinity,
        integer: this.betweenMarkers,
        boundLine: 0,
        hasLowerBound: false,
      });
    }
    for (let field = 1; field < lines.count; field += 2) {
      this.addEntry(lines.lookUp("row", field, this.rowIndex), columns.length - 1, lines.number(field + 1));
    }
  }

  private readMarker(): boolean {
    const { lines } = this;
    const before = lines.count - 2;
    if (before < 0 || this.rowIndex.has(lines.fields[before]) || lines.keyword(before) !== "MARKER") return false;
    const kind = lines.keyword(before + 1);
    if (kind !== "INTORG" && kind !== "INTEND") lines.refuse(`the marker ${quoted(kind)}`, "neither INTORG nor INTEND");
    this.betweenMarkers = kind === "INTORG";
    return true;
  }

  private addEntry(index: number, column: number, value: number): void {
    const row = this.rows[index];
    if (this.latestColumn[index] === column) {
      this.lines.fail(
        `column ${quoted(this.columns[column].name)} has two entries in row ${quoted(row.name)}. Keep one.`,
      );
    }
    this.latestColumn[index] = column;
    if (index === this.objective) this.columns[column].cost = value;
    if (row.type === "N" || value === 0) return;
    row.columns.push(column);
    row.values.push(value);
  }

  private readRowValues(): void {
    const { lines } = this;
    if (lines.count < 2 || lines.count > 5) lines.malformed("a vector, then one or two pairs of row and value");
    const start = lines.count % 2;
    if (start === 1 && !this.isInUse(lines.fields[0])) return;
    for (let field = start; field < lines.count; field += 2) {
      const index = lines.lookUp("row", field, this.rowIndex);
      const row = this.rows[index];
      const value = row.type === "N" ? lines.number(field + 1) : lines.limit(field + 1);
      if (!this.isFirstMention(index) && value !== (lines.section === "RHS" ? row.rhs : row.range)) {
        lines.fail(`${lines.section} gives row ${quoted(row.name)} two values. Keep one.`);
      }
      if (lines.section === "RHS") row.rhs = value;
      else row.range = value;
      const { lower, upper } = rowEnds(row, row.rhs);
      if (lower < Infinity && upper > -Infinity) continue;
      lines.fail(`row ${quoted(row.name)} cannot meet an infinite right-hand side. Use a finite one.`);
    }
  }

  /** The objective holds `x'Qx / 2`. QMATRIX lists all of Q, and the other sections one triangle. */
  private readProduct(): void {
    const { lines } = this;
    if (lines.count !== 3 && lines.count !== 5) lines.malformed("a column, then one or two pairs of column and value");
    const first = lines.lookUp("column", 0, this.columnIndex);
    const triangular = lines.section !== "QMATRIX";
    for (let field = 1; field < lines.count; field += 2) {
      const second = lines.lookUp("column", field, this.columnIndex);
      const [row, column] = triangular && first < second ? [second, first] : [first, second];
      if (!this.isFirstMention(row * LIMITS.names + column)) {
        const cure = triangular ? "List one triangle, or call the section QMATRIX." : "Keep one.";
        lines.fail(
          `the product of ${quoted(lines.fields[0])} and ${quoted(lines.fields[field])} appears twice. ${cure}`,
        );
      }
      const value = lines.number(field + 1) / (triangular && first !== second ? 1 : 2);
      if (value !== 0) this.products.push({ first, second, value, line: lines.line });
    }
  }

  /** Of several vectors in a section, the format uses the first. */
  private readonly isInUse = (vector: string): boolean => {
    const { section } = this.lines;
    const first = this.vectors.get(section);
    if (first === undefined) this.vectors.set(section, vector);
    if (first === undefined || first === vector) return true;
    if (!this.sectionsWithSpareVectors.has(section)) {
      const message = `only the first ${section} vector, ${quoted(first)}, is used. Rename ${quoted(vector)} to use it too.`;
      this.lines.warn(message);
    }
    this.sectionsWithSpareVectors.add(section);
    return false;
  };

  private isFirstMention(key: number): boolean {
    const { section } = this.lines;
    const keys = this.given.get(section) ?? new Set<number>();
    if (keys.has(key)) return false;
    this.lines.checkRoom("entries in this section", keys.size, LIMITS.names);
    this.given.set(section, keys.add(key));
    return true;
  }

  private declare(kind: "rows" | "columns", name: string, index: Map<string, number>): void {
    this.lines.checkRoom(kind, index.size, LIMITS.names);
    index.set(name, index.size);
  }
}
