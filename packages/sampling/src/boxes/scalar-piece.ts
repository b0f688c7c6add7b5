import type { ScalarDistribution, Stream } from "@recourse/core";
import { clamp, scalarPoint, scalarTail } from "../laws/scalar.js";
import { belowOne } from "../samplers/designs.js";
import type { Side } from "../statistics/special.js";
import type { Piece } from "./piece.js";

/** A named law on the interval above `from` and up to `to`. */
export class ScalarPiece implements Piece {
  readonly mass: number;
  readonly lower: [number];
  readonly upper: [number];
  readonly mean: [number];
  readonly variance: [number];
  private readonly law: ScalarDistribution;
  private readonly from: number;
  private readonly tails: Tails;

  constructor(law: ScalarDistribution, from: number = -Infinity, to: number = Infinity) {
    const [least, most] = supportOf(law);
    const lower = Math.max(least, law.kind === "poisson" ? Math.floor(from) + 1 : from);
    const upper = Math.min(most, law.kind === "poisson" ? Math.floor(to) : to);
    this.law = law;
    this.from = from;
    this.tails = tailsOf(law, from, to);
    this.mass = Math.abs(this.tails.end - this.tails.start);
    this.lower = [lower];
    this.upper = [upper];
    // In a very narrow interval the formulas cancel, so their results are kept to what is possible.
    const moments = conditionalMoments(law, lower, upper, this.mass);
    const mean = clamp(moments.mean, lower, upper);
    this.mean = [mean];
    this.variance = [clamp(moments.variance, 0, (mean - lower) * (upper - mean) || 0)];
  }

  split(_component: number, at: number): [Piece, Piece] | undefined {
    if (at < this.lower[0] || at >= this.upper[0]) return undefined;
    const below = new ScalarPiece(this.law, this.from, at);
    const above = new ScalarPiece(this.law, at, this.upper[0]);
    return below.mass > 0 && above.mass > 0 ? [below, above] : undefined;
  }

  quantile(_component: number, p: number): number {
    const { side, start, end } = this.tails;
    const level = belowOne(Math.max(start + p * (end - start), Number.MIN_VALUE));
    return clamp(scalarPoint(this.law, level, side), this.lower[0], this.upper[0]);
  }

  draw(stream: Stream, values: Float64Array, symbols: Int32Array): void {
    values[symbols[0]] = this.quantile(0, stream.next());
  }
}

/** The mass on one side of each end of an interval. Far to the right, only upper tails can tell the ends apart. */
interface Tails {
  readonly side: Side;
  readonly start: number;
  readonly end: number;
}

interface Moments {
  readonly mean: number;
  readonly variance: number;
}

function tailsOf(law: ScalarDistribution, from: number, to: number): Tails {
  const side = scalarTail(law, from, "below") > 0.5 ? "above" : "below";
  return { side, start: scalarTail(law, from, side), end: scalarTail(law, to, side) };
}

function supportOf(law: ScalarDistribution): [number, number] {
  if ("min" in law) return [law.min, law.max];
  return [law.kind === "normal" ? -Infinity : 0, law.kind === "beta" ? 1 : Infinity];
}

/** Most densities times `x` or `x²` are another of their family, so partial moments are masses of that one. */
function conditionalMoments(law: ScalarDistribution, lower: number, upper: number, mass: number): Moments {
  const share = (other: ScalarDistribution, from = lower, to = upper): number => {
    const { start, end } = tailsOf(other, from, to);
    return Math.abs(end - start) / mass;
  };
  const central = (first: number, second: number): Moments => ({ mean: first, variance: second - first ** 2 });
  switch (law.kind) {
    case "uniform":
      return { mean: (lower + upper) / 2, variance: (upper - lower) ** 2 / 12 };
    case "triangular":
      return triangularMoments(law, lower, upper);
    case "normal":
      return normalMoments(law, lower, upper, mass);
    case "lognormal": {
      const square = law.deviation ** 2;
      const moment = (order: number): number =>
        Math.exp(order * law.mean + (order ** 2 * square) / 2) * share({ ...law, mean: law.mean + order * square });
      return central(moment(1), moment(2));
    }
    case "gamma": {
      const { shape, scale } = law;
      const second = shape * (shape + 1) * scale ** 2 * share({ ...law, shape: shape + 2 });
      return central(shape * scale * share({ ...law, shape: shape + 1 }), second);
    }
    case "beta": {
      const { alpha, beta } = law;
      const mean = alpha / (alpha + beta);
      const second = ((mean * (alpha + 1)) / (alpha + beta + 1)) * share({ ...law, alpha: alpha + 2 });
      return central(mean * share({ ...law, alpha: alpha + 1 }), second);
    }
    case "poisson": {
      const first = law.mean * share(law, lower - 2, upper - 1);
      return central(first, first + law.mean ** 2 * share(law, lower - 3, upper - 2));
    }
  }
}

function normalMoments(law: { mean: number; deviation: number }, lower: number, upper: number, mass: number): Moments {
  const [low, high] = [lower, upper].map((end) => {
    const z = (end - law.mean) / law.deviation;
    const density = Math.exp(-(z * z) / 2) / Math.sqrt(2 * Math.PI) / mass;
    return { density, moment: density === 0 ? 0 : z * density };
  });
  const shift = low.density - high.density;
  const variance = law.deviation ** 2 * (1 + low.moment - high.moment - shift ** 2);
  return { mean: law.mean + law.deviation * shift, variance };
}

/** The two-point Gauss rule is exact on each side of the mode. */
function triangularMoments(law: { min: number; mode: number; max: number }, lower: number, upper: number): Moments {
  const peak = clamp(law.mode, lower, upper);
  const rule = (from: number, to: number, foot: number): { x: number; weight: number }[] =>
    (from < to ? [-1, 1] : []).map((sign) => {
      const x = (from + to) / 2 + (sign * (to - from)) / Math.sqrt(12);
      return { x, weight: ((to - from) * (x - foot)) / (law.mode - foot) };
    });
  const points = [...rule(lower, peak, law.min), ...rule(peak, upper, law.max)];
  const integral = (value: (x: number) => number): number =>
    points.reduce((total, { x, weight }) => total + weight * value(x), 0);
  const mean = integral((x) => x) / integral(() => 1);
  return { mean, variance: integral((x) => (x - mean) ** 2) / integral(() => 1) };
}
