/** The `column` of a pool whose cuts bound no cost but exclude states. */
export const FEASIBILITY = -1;

/**
 * Affine functions of the state in one flat array. They are the cuts `theta >= intercept + slope·x` on one column of a
 * value function, or `0 >= intercept + slope·x` in a feasibility pool. Cuts are never removed.
 */
export class CutPool {
  readonly dimension: number;
  /** Index into the value function's columns, or `FEASIBILITY`. */
  readonly column: number;
  count = 0;
  /** Cut `k` starts at `k * (dimension + 1)`: its intercept, then its slope. */
  coefficients: Float64Array = new Float64Array(0);
  /** The state at which each cut was found. */
  readonly trialStates: Float64Array[] = [];
  /** If set, `highest` looks at these cuts only. */
  selection: Int32Array | undefined;

  constructor(dimension: number, column: number) {
    this.dimension = dimension;
    this.column = column;
  }

  /** Copies the slope and keeps `trialState`. Returns the index of the new cut. */
  add(intercept: number, slope: ArrayLike<number>, trialState: Float64Array): number {
    const start = this.count * (this.dimension + 1);
    if (start === this.coefficients.length) {
      const larger = new Float64Array(Math.max(4, 2 * this.count) * (this.dimension + 1));
      larger.set(this.coefficients);
      this.coefficients = larger;
    }
    this.coefficients[start] = intercept;
    this.coefficients.set(slope, start + 1);
    this.trialStates.push(trialState);
    return this.count++;
  }

  intercept(cut: number): number {
    return this.coefficients[cut * (this.dimension + 1)];
  }

  /** A view, not a copy. */
  slope(cut: number): Float64Array {
    const start = cut * (this.dimension + 1) + 1;
    return this.coefficients.subarray(start, start + this.dimension);
  }

  valueAt(cut: number, state: Float64Array): number {
    const { coefficients, dimension } = this;
    const start = cut * (dimension + 1);
    let value = coefficients[start];
    for (let entry = 0; entry < dimension; entry++) value += coefficients[start + 1 + entry] * state[entry];
    return value;
  }

  /** The sum of the sizes of a cut's terms at `state`: the scale of the round-off in its value. */
  magnitudeAt(cut: number, state: Float64Array): number {
    const { coefficients, dimension } = this;
    const start = cut * (dimension + 1);
    let size = Math.abs(coefficients[start]);
    for (let entry = 0; entry < dimension; entry++) size += Math.abs(coefficients[start + 1 + entry] * state[entry]);
    return size;
  }

  /** The cut that is highest at `state`, the oldest among equals; -1 if there is none. */
  highest(state: Float64Array): number {
    const { selection, coefficients, dimension } = this;
    const count = selection === undefined ? this.count : selection.length;
    let best = -1;
    let bestValue = -Infinity;
    // Two cuts at a time: their sums are independent, so the processor overlaps them and the loop's overhead halves.
    for (let position = 0; position < count; position += 2) {
      const next = position + 1 < count ? position + 1 : position;
      const first = selection === undefined ? position : selection[position];
      const second = selection === undefined ? next : selection[next];
      const firstStart = first * (dimension + 1) + 1;
      const secondStart = second * (dimension + 1) + 1;
      let firstValue = coefficients[firstStart - 1];
      let secondValue = coefficients[secondStart - 1];
      for (let entry = 0; entry < dimension; entry++) {
        const level = state[entry];
        firstValue += coefficients[firstStart + entry] * level;
        secondValue += coefficients[secondStart + entry] * level;
      }
      if (firstValue > bestValue || secondValue > bestValue) {
        best = secondValue > firstValue ? second : first;
        bestValue = Math.max(firstValue, secondValue);
      }
    }
    return best;
  }

  /** The value of the highest cut; -Infinity if there is none. */
  envelopeAt(state: Float64Array): number {
    const cut = this.highest(state);
    return cut < 0 ? -Infinity : this.valueAt(cut, state);
  }

  /** The pool as it is now, with every cut selected. It shares storage, and cuts must not be added to it. */
  frozen(): CutPool {
    return Object.assign(new CutPool(this.dimension, this.column), this, { selection: undefined });
  }
}
