/** A matrix stored by rows: row `i` holds the entries from `starts[i]` up to `starts[i + 1]`, each column once. */
export interface SparseMatrix {
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

/** The cost `Σ values[k] · x[first[k]] · x[second[k]]`, with `first[k] >= second[k]` and each pair once. */
export interface QuadraticCost {
  readonly first: Int32Array;
  readonly second: Int32Array;
  readonly values: Float64Array;
}

/** Minimise `offset + cost·x + quadratic(x)` with `lower <= x <= upper` and `rowLower <= matrix·x <= rowUpper`. */
export interface Program {
  readonly offset: number;
  readonly cost: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** 1 for a column that must be whole. */
  readonly integer: Uint8Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  readonly matrix: SparseMatrix;
  readonly quadratic?: QuadraticCost;
}

/** A program with the names that files and messages need. */
export interface NamedProgram extends Program {
  readonly columnNames: readonly string[];
  readonly rowNames: readonly string[];
}

/** One column of a program. */
export interface Column {
  readonly cost: number;
  readonly lower: number;
  readonly upper: number;
  readonly integer?: boolean;
}

/** One row of a program: `lower <= Σ values[k] · x[columns[k]] <= upper`, each column once. */
export interface Row {
  readonly columns: ArrayLike<number>;
  readonly values: ArrayLike<number>;
  readonly lower: number;
  readonly upper: number;
}

/** As in MPS files and most solvers, a limit of this size or more means that there is none. */
const NO_LIMIT = 1e20;

const lowerLimit = (value: number): number => (value <= -NO_LIMIT ? -Infinity : value);
const upperLimit = (value: number): number => (value >= NO_LIMIT ? Infinity : value);

/** Collects columns and rows one by one, then packs them into a `Program`. Limits from 1e20 on become infinite. */
export class ProgramDraft {
  offset = 0;
  readonly cost: number[] = [];
  readonly lower: number[] = [];
  readonly upper: number[] = [];
  private readonly integer: number[] = [];
  private readonly rowLower: number[] = [];
  private readonly rowUpper: number[] = [];
  private readonly starts: number[] = [0];
  private readonly columns: number[] = [];
  private readonly values: number[] = [];
  private readonly products = new Map<number, Map<number, number>>();

  /** Returns the index of the new column. */
  addColumn(column: Column): number {
    this.lower.push(lowerLimit(column.lower));
    this.upper.push(upperLimit(column.upper));
    this.integer.push(column.integer ? 1 : 0);
    return this.cost.push(column.cost) - 1;
  }

  /** Returns the index of the new row. */
  addRow(row: Row): number {
    for (let entry = 0; entry < row.columns.length; entry++) {
      this.columns.push(row.columns[entry]);
      this.values.push(row.values[entry]);
    }
    this.starts.push(this.columns.length);
    this.rowUpper.push(upperLimit(row.upper));
    return this.rowLower.push(lowerLimit(row.lower)) - 1;
  }

  /** Adds `value · x[first] · x[second]` to the cost. */
  addProduct(first: number, second: number, value: number): void {
    const [high, low] = first >= second ? [first, second] : [second, first];
    const partners = this.products.get(high) ?? new Map<number, number>();
    this.products.set(high, partners.set(low, (partners.get(low) ?? 0) + value));
  }

  finish(): Program {
    const quadratic = this.packProducts();
    return {
      offset: this.offset,
      cost: Float64Array.from(this.cost),
      lower: Float64Array.from(this.lower),
      upper: Float64Array.from(this.upper),
      integer: Uint8Array.from(this.integer),
      rowLower: Float64Array.from(this.rowLower),
      rowUpper: Float64Array.from(this.rowUpper),
      matrix: {
        starts: Int32Array.from(this.starts),
        columns: Int32Array.from(this.columns),
        values: Float64Array.from(this.values),
      },
      ...(quadratic && { quadratic }),
    };
  }

  private packProducts(): QuadraticCost | undefined {
    const terms = [...this.products]
      .flatMap(([first, partners]) => [...partners].map(([second, value]) => ({ first, second, value })))
      .filter((term) => term.value !== 0);
    if (terms.length === 0) return undefined;
    return {
      first: Int32Array.from(terms, (term) => term.first),
      second: Int32Array.from(terms, (term) => term.second),
      values: Float64Array.from(terms, (term) => term.value),
    };
  }
}
