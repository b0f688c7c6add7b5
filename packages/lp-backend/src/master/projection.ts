import { innerProduct } from "../pricing/dual-solution.js";

/** The points with `normal·z <= limit`. */
export interface Halfspace {
  readonly normal: Float64Array;
  readonly limit: number;
}

/** A unit normal whose part outside the active ones is shorter than this depends on them. */
const INDEPENDENCE = 1e-9;

/**
 * The point nearest to `centre` in a convex set, which `violated` describes by naming a halfspace that a point fails.
 * Undefined if the set is empty or the steps run out.
 *
 * This is the dual active-set method of Goldfarb and Idnani with a unit Hessian. It adds one violated constraint at a
 * time, so cuts can be generated as it goes. At the end `onActive` hears of each binding halfspace and its multiplier.
 */
export function project(
  centre: Float64Array,
  violated: (point: Float64Array) => Halfspace | undefined,
  onActive?: (halfspace: Halfspace, multiplier: number) => void,
): Float64Array | undefined {
  const active = new ActiveSet(centre);
  for (let steps = 200 + 50 * centre.length; steps > 0; steps--) {
    const halfspace = violated(active.point);
    if (halfspace === undefined) {
      if (onActive) active.report(onActive);
      return active.point;
    }
    if (!active.enforce(halfspace)) return undefined;
  }
  return undefined;
}

/** The active normals as `Q R`, by columns, with their multipliers and the projection on them. */
class ActiveSet {
  readonly point: Float64Array;
  private readonly orthonormal: Float64Array[] = [];
  private readonly triangle: Float64Array[] = [];
  private readonly multipliers: number[] = [];
  private readonly halfspaces: Halfspace[] = [];

  constructor(centre: Float64Array) {
    this.point = centre.slice();
  }

  /** Moves onto a violated halfspace, dropping constraints whose multipliers reach zero. False if it cannot. */
  enforce(halfspace: Halfspace): boolean {
    const { normal, limit } = halfspace;
    const { point, multipliers } = this;
    const length = Math.sqrt(innerProduct(normal, normal));
    if (!(length > 0)) return false;
    const outside = normal.map((entry) => entry / length);
    const inside = this.orthogonalise(outside);
    let violation = (innerProduct(normal, point) - limit) / length;
    let multiplier = 0;
    for (;;) {
      const curvature = innerProduct(outside, outside);
      const fullStep = curvature > INDEPENDENCE ** 2 ? violation / curvature : Infinity;
      const rates = this.backSubstitute(inside);
      const blocking = this.firstToVanish(rates, fullStep);
      const step = blocking < 0 ? fullStep : multipliers[blocking] / rates[blocking];
      if (!Number.isFinite(step)) return false;
      addMultiple(point, -step, outside);
      for (let index = 0; index < rates.length; index++) multipliers[index] -= step * rates[index];
      multiplier += step;
      violation -= step * curvature;
      if (blocking < 0) break;
      this.drop(blocking, inside, outside);
    }
    this.append(inside, outside, multiplier);
    this.halfspaces.push(halfspace);
    return true;
  }

  report(onActive: (halfspace: Halfspace, multiplier: number) => void): void {
    for (const [index, halfspace] of this.halfspaces.entries()) {
      onActive(halfspace, this.multipliers[index] / Math.sqrt(innerProduct(halfspace.normal, halfspace.normal)));
    }
  }

  /** Gram-Schmidt, twice where the first round cancels most of the vector. Returns the coefficients. */
  private orthogonalise(unit: Float64Array): Float64Array {
    const { orthonormal } = this;
    const coefficients = new Float64Array(orthonormal.length + 1);
    for (let round = 0; round < 2 && (round === 0 || innerProduct(unit, unit) < 0.01); round++) {
      for (let index = 0; index < orthonormal.length; index++) {
        const coefficient = innerProduct(orthonormal[index], unit);
        coefficients[index] += coefficient;
        if (coefficient !== 0) addMultiple(unit, -coefficient, orthonormal[index]);
      }
    }
    return coefficients;
  }

  private backSubstitute(coefficients: Float64Array): Float64Array {
    const rates = coefficients.slice(0, this.triangle.length);
    for (let index = rates.length - 1; index >= 0; index--) {
      const column = this.triangle[index];
      const rate = rates[index] / column[index];
      rates[index] = rate;
      for (let row = 0; row < index; row++) rates[row] -= rate * column[row];
    }
    return rates;
  }

  /** The constraint whose multiplier first falls to zero within `step`, or -1. */
  private firstToVanish(rates: Float64Array, step: number): number {
    let [first, least] = [-1, step];
    for (let index = 0; index < rates.length; index++) {
      if (!(rates[index] > 1e-12 && this.multipliers[index] < least * rates[index])) continue;
      first = index;
      least = this.multipliers[index] / rates[index];
    }
    return first;
  }

  /** Givens rotations restore the triangle. The direction that comes free passes from `inside` to `outside`. */
  private drop(dropped: number, inside: Float64Array, outside: Float64Array): void {
    const { orthonormal, triangle } = this;
    triangle.splice(dropped, 1);
    this.multipliers.splice(dropped, 1);
    this.halfspaces.splice(dropped, 1);
    for (let row = dropped; row < triangle.length; row++) {
      const radius = Math.sqrt(triangle[row][row] ** 2 + triangle[row][row + 1] ** 2);
      const cosine = triangle[row][row] / radius;
      const sine = triangle[row][row + 1] / radius;
      for (let column = row; column < triangle.length; column++) rotateEntries(triangle[column], row, cosine, sine);
      rotateEntries(inside, row, cosine, sine);
      rotateVectors(orthonormal[row], orthonormal[row + 1], cosine, sine);
    }
    addMultiple(outside, inside[triangle.length], orthonormal.pop() as Float64Array);
  }

  private append(inside: Float64Array, outside: Float64Array, multiplier: number): void {
    const length = Math.sqrt(innerProduct(outside, outside));
    for (let entry = 0; entry < outside.length; entry++) outside[entry] /= length;
    inside[this.triangle.length] = length;
    this.triangle.push(inside);
    this.orthonormal.push(outside);
    this.multipliers.push(multiplier);
  }
}

function addMultiple(target: Float64Array, factor: number, source: Float64Array): void {
  for (let entry = 0; entry < target.length; entry++) target[entry] += factor * source[entry];
}

function rotateEntries(vector: Float64Array, row: number, cosine: number, sine: number): void {
  const upper = vector[row];
  vector[row] = cosine * upper + sine * vector[row + 1];
  vector[row + 1] = cosine * vector[row + 1] - sine * upper;
}

function rotateVectors(first: Float64Array, second: Float64Array, cosine: number, sine: number): void {
  for (let entry = 0; entry < first.length; entry++) {
    const former = first[entry];
    first[entry] = cosine * former + sine * second[entry];
    second[entry] = cosine * second[entry] - sine * former;
  }
}
