import { type AffineFunction, type DualSolution, innerProduct } from "@recourse/lp-backend";

/** Beyond this, looking through the pool would cost as much as a solve. */
const CAPACITY = 256;

/** The latest distinct dual solutions of one stage model. Each bounds every scenario, of any sample. */
export class DualPool {
  private readonly bySignature: Map<number, DualSolution>;
  private pricedAt: Float64Array | undefined;
  private priced: (AffineFunction & { readonly dual: DualSolution })[] = [];

  /** Starts empty, or as a copy. */
  constructor(source?: DualPool) {
    this.bySignature = new Map(source?.bySignature);
  }

  lacks(signature: number): boolean {
    return !this.bySignature.has(signature);
  }

  add(dual: DualSolution): void {
    const { bySignature } = this;
    if (bySignature.size === CAPACITY) bySignature.delete(bySignature.keys().next().value as number);
    bySignature.set(dual.signature, dual);
  }

  /** The highest bound that the pool puts on an outcome at a state. Writes that bound's slope in the state. */
  highest(state: Float64Array, outcome: Float64Array, slope: Float64Array): number {
    if (state !== this.pricedAt) {
      this.priced = Array.from(this.bySignature.values(), (dual) => ({ ...dual.at(state), dual }));
      this.pricedAt = state;
    }
    let best: DualSolution | undefined;
    let highest = -Infinity;
    for (const candidate of this.priced) {
      const value = candidate.intercept + innerProduct(candidate.slope, outcome);
      if (value <= highest) continue;
      best = candidate.dual;
      highest = value;
    }
    best?.readSlope(outcome, slope);
    return highest;
  }
}
