import { EtaFile } from "./eta-file.js";
import { AT_UPPER, BASIC, type Tableau } from "./tableau.js";

/** A smaller pivot is left to `refactorise`, which may choose others. */
const LEAST_PIVOT = 1e-6;

/**
 * Rebuilds a tableau from its statuses as `refactorise` does, but follows the basis's sparsity, and gives up where
 * that repairs. Singleton rows and columns are triangular and cause no fill, so only the nucleus needs elimination.
 */
export class SparseInversion {
  private readonly tableau: Tableau;
  private readonly etas: EtaFile;
  /** Entries of each basic variable in open rows, and of each open row in open variables; -1 once it has its pivot. */
  private readonly columnCounts: Int32Array;
  private readonly rowCounts: Int32Array;
  /** The sum of the open variables of each row, which names the last one. */
  private readonly rowSums: Float64Array;
  private readonly work: Float64Array;
  private readonly support: Int32Array;
  private readonly packed: Float64Array;
  /** The basic variables of each row, as linked lists of entries of the tableau's columns. */
  private readonly rowHeads: Int32Array;
  private readonly links: Int32Array;
  private readonly owners: Int32Array;

  /** Serves the tableau at its present size. */
  constructor(tableau: Tableau) {
    const { rowCount, variableCount, columns } = tableau;
    this.tableau = tableau;
    this.etas = new EtaFile(rowCount);
    this.columnCounts = new Int32Array(variableCount);
    this.rowCounts = new Int32Array(rowCount);
    this.rowSums = new Float64Array(rowCount);
    this.work = new Float64Array(rowCount);
    this.support = new Int32Array(rowCount);
    this.packed = new Float64Array(rowCount);
    this.rowHeads = new Int32Array(rowCount);
    this.links = new Int32Array(columns.indices.length);
    this.owners = new Int32Array(columns.indices.length);
  }

  /** Whether the tableau still has the size that this was made for. */
  get fits(): boolean {
    const { variableCount, columns } = this.tableau;
    return variableCount === this.columnCounts.length && columns.indices.length === this.links.length;
  }

  /** Returns false, with the statuses as they were, if they are no well-conditioned basis. */
  rebuild(): boolean {
    const members = this.listMembers();
    if (members.length !== this.tableau.rowCount) return false;
    this.etas.count = 0;
    const last = this.peelColumns(members);
    if (!this.peelRows()) return false;
    const nucleus = members.filter((variable) => this.columnCounts[variable] >= 0);
    nucleus.sort((first, second) => this.columnCounts[first] - this.columnCounts[second]);
    const nucleusStart = this.etas.count;
    if (!nucleus.every((variable) => this.eliminate(variable, nucleusStart))) return false;
    if (!last.reverse().every((variable) => this.addStep(variable))) return false;
    this.writeInverse();
    this.writeValues();
    this.tableau.computeReducedCosts();
    this.tableau.age = 0;
    return true;
  }

  private listMembers(): number[] {
    const { columnCounts, rowCounts, rowSums, rowHeads, links, owners } = this;
    const { status, variableCount, position } = this.tableau;
    const { starts, ends, indices } = this.tableau.columns;
    const members: number[] = [];
    position.fill(-1);
    rowCounts.fill(0);
    rowSums.fill(0);
    rowHeads.fill(-1);
    for (let variable = 0; variable < variableCount; variable++) {
      if (status[variable] !== BASIC) continue;
      members.push(variable);
      columnCounts[variable] = ends[variable] - starts[variable];
      for (let entry = starts[variable]; entry < ends[variable]; entry++) {
        const row = indices[entry];
        rowCounts[row]++;
        rowSums[row] += variable;
        owners[entry] = variable;
        links[entry] = rowHeads[row];
        rowHeads[row] = entry;
      }
    }
    return members;
  }

  /** Assigns each variable that has one open row left. Their steps come last, in the reverse of the returned order. */
  private peelColumns(members: readonly number[]): number[] {
    const { columnCounts, rowCounts, rowHeads, links, owners } = this;
    const { starts, indices } = this.tableau.columns;
    const queue = members.filter((variable) => columnCounts[variable] === 1);
    const peeled: number[] = [];
    for (const variable of queue) {
      if (columnCounts[variable] !== 1) continue;
      let own = starts[variable];
      while (rowCounts[indices[own]] < 0) own++;
      this.assign(variable, indices[own]);
      peeled.push(variable);
      for (let entry = rowHeads[indices[own]]; entry >= 0; entry = links[entry]) {
        if (columnCounts[owners[entry]] > 0 && --columnCounts[owners[entry]] === 1) queue.push(owners[entry]);
      }
    }
    return peeled;
  }

  /** Pivots on each row that has one open variable left. */
  private peelRows(): boolean {
    const { rowCounts, rowSums } = this;
    const { starts, ends, indices } = this.tableau.columns;
    const queue: number[] = [];
    for (let row = 0; row < rowCounts.length; row++) if (rowCounts[row] === 1) queue.push(row);
    for (const row of queue) {
      if (rowCounts[row] !== 1) return false;
      const variable = rowSums[row];
      this.assign(variable, row);
      if (!this.addStep(variable)) return false;
      for (let entry = starts[variable]; entry < ends[variable]; entry++) {
        rowSums[indices[entry]] -= variable;
        if (rowCounts[indices[entry]] > 0 && --rowCounts[indices[entry]] === 1) queue.push(indices[entry]);
      }
    }
    return true;
  }

  /** Takes a variable of the nucleus through the steps so far, and pivots on its largest entry in an open row. */
  private eliminate(variable: number, nucleusStart: number): boolean {
    const { work, support, packed, rowCounts } = this;
    const { starts, ends, indices, values } = this.tableau.columns;
    for (let entry = starts[variable]; entry < ends[variable]; entry++) work[indices[entry]] = values[entry];
    this.etas.apply(work, nucleusStart);
    let count = 0;
    let best = -1;
    let largest = LEAST_PIVOT;
    for (let row = 0; row < work.length; row++) {
      const value = work[row];
      if (value === 0) continue;
      work[row] = 0;
      support[count] = row;
      packed[count++] = value;
      if (rowCounts[row] < 0 || Math.abs(value) <= largest) continue;
      best = row;
      largest = Math.abs(value);
    }
    if (best < 0) return false;
    this.assign(variable, best);
    this.etas.add(best, support, packed, 0, count);
    return true;
  }

  private assign(variable: number, row: number): void {
    this.tableau.enter(variable, row);
    this.columnCounts[variable] = this.rowCounts[row] = -1;
  }

  /** The step of a triangular variable is its own column. */
  private addStep(variable: number): boolean {
    const { starts, ends, indices, values } = this.tableau.columns;
    const pivot = this.etas.add(this.tableau.position[variable], indices, values, starts[variable], ends[variable]);
    return Math.abs(pivot) > LEAST_PIVOT;
  }

  private writeInverse(): void {
    const { etas } = this;
    const { inverse, rowCount } = this.tableau;
    inverse.reset(rowCount);
    const { weights } = inverse;
    weights.fill(0, 0, rowCount);
    for (let step = 0; step < rowCount; step++) {
      const column = inverse.column(etas.pivotRows[step]);
      column[etas.pivotRows[step]] = 1;
      etas.apply(column, step);
      for (let position = 0; position < rowCount; position++) {
        if (column[position] !== 0) weights[position] += column[position] * column[position];
      }
    }
  }

  private writeValues(): void {
    const { tableau } = this;
    const { value, pending, status, basic, rowCount, variableCount } = tableau;
    value.fill(0);
    pending.fill(0);
    for (let variable = 0; variable < variableCount; variable++) {
      if (status[variable] !== BASIC) tableau.rest(variable, status[variable] === AT_UPPER);
    }
    this.etas.apply(pending, 0);
    for (let position = 0; position < rowCount; position++) value[basic[position]] = -pending[position];
    pending.fill(0);
  }
}
