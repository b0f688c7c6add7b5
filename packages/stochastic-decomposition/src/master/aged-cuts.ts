import { type AffineFunction, innerProduct } from "@recourse/lp-backend";
import type { FlooredModel } from "./minimise.js";

/** A cut with whatever its maker wants to remember. */
export interface TaggedCut<Tag> extends AffineFunction {
  readonly tag: Tag;
}

/** The model (5) of the expected recourse: the highest of a few cuts that fade as the sample grows, and the floor. */
export class AgedCuts<Tag = undefined> implements FlooredModel {
  /** Oldest first. They are before the discount. */
  cuts: TaggedCut<Tag>[] = [];
  /** The mean floor of the sample, before the discount. */
  meanFloor = 0;
  /** The index of the cut that `valueAt` last used, or -1 for the floor. */
  piece = -1;
  private readonly discount: number;

  constructor(discount: number) {
    this.discount = discount;
  }

  get floor(): number {
    return this.discount * this.meanFloor;
  }

  /** Makes way for the sample's draw number `samples`, under which the recourse costs at least `floor` (7). */
  age(samples: number, floor: number): void {
    const kept = (samples - 1) / samples;
    this.meanFloor = kept * this.meanFloor + floor / samples;
    for (const cut of this.cuts) {
      cut.intercept = kept * cut.intercept + floor / samples;
      for (let entry = 0; entry < cut.slope.length; entry++) cut.slope[entry] *= kept;
    }
  }

  /** Takes over a cut on the current sample. */
  add({ intercept, slope }: AffineFunction, tag: Tag): void {
    this.cuts.push({ intercept, slope, tag });
  }

  /** Drops the oldest cuts that `isNeeded` does not name by index, until at most `most` are left. */
  thin(most: number, isNeeded: (cut: number) => boolean): void {
    let surplus = this.cuts.length - most;
    this.cuts = this.cuts.filter((_, index) => isNeeded(index) || surplus-- <= 0);
  }

  valueAt(state: Float64Array, slope?: Float64Array): number {
    const { cuts, discount } = this;
    let highest = this.meanFloor;
    this.piece = -1;
    for (let index = 0; index < cuts.length; index++) {
      const value = cuts[index].intercept + innerProduct(cuts[index].slope, state);
      if (value < highest) continue;
      highest = value;
      this.piece = index;
    }
    if (slope && this.piece >= 0) {
      for (let entry = 0; entry < slope.length; entry++) slope[entry] += discount * cuts[this.piece].slope[entry];
    }
    return discount * highest;
  }
}
