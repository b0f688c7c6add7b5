import { figure, ModelError, type Stream, type Work } from "@recourse/core";
import type { Summary } from "@recourse/sampling";
import type { Derivative, SmoothModel } from "./problem.js";

/** Outcomes that come from one stream, and between two chances to pause. */
const CHUNK = 256;
/** 128 MB. */
const MOST_KEPT_VALUES = 2 ** 24;

/**
 * f_N, as a minimised cost. Outcomes are kept as far as memory allows, and the others are drawn again from their
 * streams in each pass, so every pass sees the same.
 */
export class SampleAverage {
  readonly size: number;
  /** Calls of the problem's callbacks so far. */
  evaluations = 0;
  private readonly model: SmoothModel;
  private readonly stream: Stream;
  private readonly mostKept: number;
  private readonly kept: Float64Array[] = [];
  private readonly scratch: Float64Array;
  private readonly outcome: Float64Array;

  constructor(model: SmoothModel, size: number, stream: Stream, mostKeptValues: number = MOST_KEPT_VALUES) {
    this.model = model;
    this.size = size;
    this.stream = stream;
    this.scratch = new Float64Array(CHUNK * model.outcomeSize);
    this.outcome = new Float64Array(model.outcomeSize);
    this.mostKept = Math.floor(mostKeptValues / this.scratch.length);
  }

  /** The mean and deviation of F at a point. */
  *value(point: Float64Array): Work<Summary> {
    const { size: count } = this;
    const values = new Float64Array(CHUNK);
    // Sums of differences from the first value, so that a large mean does not drown a small spread.
    let [shift, sum, squares] = [Number.NaN, 0, 0];
    yield* this.pass((outcomes, length) => {
      this.readValues(point, outcomes, length, values);
      if (Number.isNaN(shift)) shift = values[0];
      let [chunkSum, chunkSquares] = [0, 0];
      for (let draw = 0; draw < length; draw++) {
        const difference = values[draw] - shift;
        chunkSum += difference;
        chunkSquares += difference * difference;
      }
      sum += chunkSum;
      squares += chunkSquares;
    });
    const variance = Math.max(0, squares - (sum * sum) / count) / Math.max(1, count - 1);
    return { count, mean: this.model.sign * (shift + sum / count), deviation: Math.sqrt(variance) };
  }

  gradient(point: Float64Array): Work<Float64Array> {
    return this.derivative("gradient", point, point.length);
  }

  /** The model has a Hessian. */
  hessian(point: Float64Array): Work<Float64Array> {
    return this.derivative("hessian", point, point.length ** 2);
  }

  private *derivative(name: "gradient" | "hessian", point: Float64Array, entries: number): Work<Float64Array> {
    const callback = this.model[name] as Derivative;
    const [total, into] = [new Float64Array(entries), new Float64Array(entries)];
    yield* this.pass((outcomes, length) => {
      for (let draw = 0; draw < length; draw++) {
        const returned = callback(point, this.outcomeAt(outcomes, draw), into);
        const terms = typeof returned === "object" && returned !== null ? (returned as ArrayLike<number>) : into;
        if (terms.length !== entries) throw this.badResult(name, `${terms.length} numbers, not ${entries},`, point);
        for (let entry = 0; entry < entries; entry++) {
          if (!Number.isFinite(terms[entry])) throw this.badResult(name, `${terms[entry]} in entry ${entry}`, point);
          total[entry] += terms[entry];
          into[entry] = 0;
        }
      }
    });
    return total.map((sum) => (this.model.sign * sum) / this.size);
  }

  private readValues(point: Float64Array, outcomes: Float64Array, length: number, values: Float64Array): void {
    const { value: callback } = this.model;
    for (let draw = 0; draw < length; draw++) {
      const value = callback(point, this.outcomeAt(outcomes, draw));
      if (!Number.isFinite(value)) throw this.badResult("value", String(value), point);
      values[draw] = value;
    }
  }

  private *pass(visit: (outcomes: Float64Array, length: number) => void): Work<void> {
    for (let chunk = 0; chunk * CHUNK < this.size; chunk++) {
      const length = Math.min(CHUNK, this.size - chunk * CHUNK);
      visit(this.kept[chunk] ?? this.drawChunk(chunk, length), length);
      this.evaluations += length;
      yield;
    }
  }

  private drawChunk(chunk: number, length: number): Float64Array {
    const { model, scratch } = this;
    const stream = this.stream.derive(chunk);
    for (let draw = 0; draw < length; draw++) model.draw(stream, scratch, draw * model.outcomeSize);
    if (chunk < this.mostKept) this.kept[chunk] = scratch.slice();
    return scratch;
  }

  private outcomeAt(outcomes: Float64Array, draw: number): Float64Array {
    const { outcome } = this;
    const start = draw * outcome.length;
    for (let entry = 0; entry < outcome.length; entry++) outcome[entry] = outcomes[start + entry];
    return outcome;
  }

  private badResult(name: string, result: string, point: Float64Array): ModelError {
    return new ModelError(
      `${name}() gave ${result} at the point ${listed(point)} and the outcome ${listed(this.outcome)}. It must give ` +
        "finite numbers wherever the point is feasible; narrow the feasible set if need be.",
    );
  }
}

const MOST_LISTED = 8;

function listed(vector: Float64Array): string {
  const shown = Array.from(vector.subarray(0, MOST_LISTED), (entry) => figure(entry));
  return `(${shown.join(", ")}${vector.length > MOST_LISTED ? ", …" : ""})`;
}
