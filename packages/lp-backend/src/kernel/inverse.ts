import { withRoom } from "../storage.js";

/** A difference this small, relative to what it was taken from, is cancellation. Zeroing it keeps the inverse sparse. */
const CANCELLATION = 1e-13;

/**
 * The explicit inverse of the basis matrix. At stage-problem sizes it beats an LU factorisation: a solve is a few
 * contiguous sweeps, an update touches only nonzeros, and exact steepest-edge weights come with it.
 * Rows of the inverse are basis positions; its columns, stored contiguously, are the program's rows.
 */
export class BasisInverse {
  size = 0;
  /** The squared norm of each row: the dual steepest-edge weights. */
  weights: Float64Array = new Float64Array(0);
  private stride = 0;
  private entries: Float64Array = new Float64Array(0);
  private nonzeros: Int32Array = new Int32Array(0);

  /** Becomes the inverse of the all-slack basis, which is minus the identity. */
  reset(size: number): void {
    this.size = 0;
    this.reserve(size);
    this.size = size;
    this.entries.fill(0);
    this.weights.fill(1);
    for (let row = 0; row < size; row++) this.entries[row * this.stride + row] = -1;
  }

  /** Takes in an empty row whose slack is basic in the last position. */
  extend(): void {
    this.reserve(this.size + 1);
    this.resetRow(this.size, this.size++);
  }

  /** A view of column `row`. Whoever writes to it also keeps the weights. */
  column(row: number): Float64Array {
    return this.entries.subarray(row * this.stride, row * this.stride + this.size);
  }

  /** `target += factor · (column `row` of the inverse)`. */
  addColumn(row: number, factor: number, target: Float64Array): void {
    const { entries, size } = this;
    const start = row * this.stride;
    for (let position = 0; position < size; position++) target[position] += factor * entries[start + position];
  }

  /** `target = factor · (row `position` of the inverse)`. */
  readRow(position: number, factor: number, target: Float64Array): void {
    const { entries, size, stride } = this;
    for (let row = 0; row < size; row++) target[row] = factor * entries[row * stride + position];
  }

  /** `target = vectorᵀ · inverse`. */
  multiplyLeft(vector: Float64Array, target: Float64Array): void {
    const { entries, size, stride, nonzeros } = this;
    const count = this.gatherNonzeros(vector, -1);
    for (let row = 0; row < size; row++) {
      let total = 0;
      for (let index = 0; index < count; index++)
        total += vector[nonzeros[index]] * entries[row * stride + nonzeros[index]];
      target[row] = total;
    }
  }

  /** Makes `position` that of the basic slack of the empty row `row`. */
  resetRow(position: number, row: number): void {
    const { entries, size, stride } = this;
    for (let other = 0; other < size; other++) entries[other * stride + position] = 0;
    entries[row * stride + position] = -1;
    this.weights[position] = 1;
  }

  /** Adds `factor` times row `source` to row `position`: a basic slack's row takes in one basic column. */
  addToRow(position: number, source: number, factor: number): void {
    const { entries, size, stride } = this;
    let weight = 0;
    for (let start = 0; start < size * stride; start += stride) {
      const value = entries[start + position] + factor * entries[start + source];
      entries[start + position] = value;
      weight += value * value;
    }
    this.weights[position] = weight;
  }

  /** The Gauss-Jordan step for a variable that enters at `position`, where `column` is the inverse times its column. */
  pivot(position: number, column: Float64Array): void {
    const { entries, size, stride, nonzeros, weights } = this;
    const count = this.gatherNonzeros(column, position);
    const reciprocal = 1 / column[position];
    let pivotWeight = 0;
    for (let start = 0; start < size * stride; start += stride) {
      if (entries[start + position] === 0) continue;
      const factor = entries[start + position] * reciprocal;
      entries[start + position] = factor;
      pivotWeight += factor * factor;
      for (let index = 0; index < count; index++) {
        const other = nonzeros[index];
        const before = entries[start + other];
        const after = before - factor * column[other];
        entries[start + other] = Math.abs(after) < CANCELLATION * Math.abs(before) ? 0 : after;
        weights[other] += after * after - before * before;
      }
    }
    weights[position] = pivotWeight;
  }

  private gatherNonzeros(vector: Float64Array, except: number): number {
    const { nonzeros, size } = this;
    let count = 0;
    for (let position = 0; position < size; position++) {
      if (vector[position] !== 0 && position !== except) nonzeros[count++] = position;
    }
    return count;
  }

  private reserve(size: number): void {
    if (size <= this.stride) return;
    // An odd stride spreads a row of the inverse over the cache's sets.
    const stride = (Math.ceil(1.1 * size) + 8) | 1;
    const entries = new Float64Array(stride * stride);
    for (let row = 0; row < this.size; row++) {
      entries.set(this.entries.subarray(row * this.stride, row * this.stride + this.size), row * stride);
    }
    this.entries = entries;
    this.stride = stride;
    this.weights = withRoom(this.weights, stride);
    this.nonzeros = withRoom(this.nonzeros, stride);
  }
}
