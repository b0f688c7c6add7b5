/** A squared pivot is at least this share of its diagonal entry. */
const LEAST_PIVOT = 1e-13;

/**
 * The factor `L` of a Gram matrix `L Lᵀ` whose vectors come and go. A vector that depends on the others gets a tiny
 * pivot, and so a solution takes a huge step along the flat direction.
 */
export class Cholesky {
  private readonly rows: number[][] = [];

  get size(): number {
    return this.rows.length;
  }

  /** Takes over a new vector's inner products with the others and, last, with itself. */
  append(products: number[]): void {
    const { size } = this;
    const diagonal = products[size];
    this.substituteForwards(products);
    let pivot = diagonal;
    for (let column = 0; column < size; column++) pivot -= products[column] ** 2;
    products[size] = Math.sqrt(Math.max(pivot, LEAST_PIVOT * diagonal, 1e-100));
    this.rows.push(products);
  }

  /** Drops a vector. Givens rotations restore the triangle. */
  remove(index: number): void {
    const { rows } = this;
    rows.splice(index, 1);
    for (let column = index; column < rows.length; column++) {
      const [kept, surplus] = [rows[column][column], rows[column].pop() as number];
      const radius = Math.sqrt(kept ** 2 + surplus ** 2);
      const [cosine, sine] = [kept / radius, surplus / radius];
      rows[column][column] = radius;
      for (let later = column + 1; later < rows.length; later++) {
        const row = rows[later];
        const first = row[column];
        row[column] = cosine * first + sine * row[column + 1];
        row[column + 1] = cosine * row[column + 1] - sine * first;
      }
    }
  }

  clear(): void {
    this.rows.length = 0;
  }

  /** Solves `L Lᵀ x = values` in place. */
  solve(values: number[]): number[] {
    this.substituteForwards(values);
    for (let index = this.size - 1; index >= 0; index--) {
      const row = this.rows[index];
      values[index] /= row[index];
      for (let column = 0; column < index; column++) values[column] -= row[column] * values[index];
    }
    return values;
  }

  private substituteForwards(values: number[]): void {
    for (let index = 0; index < this.size; index++) {
      const row = this.rows[index];
      let rest = values[index];
      for (let column = 0; column < index; column++) rest -= row[column] * values[column];
      values[index] = rest / row[index];
    }
  }
}
