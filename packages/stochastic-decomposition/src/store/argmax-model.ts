import { innerProduct } from "@recourse/lp-backend";
import type { FlooredModel } from "../master/minimise.js";
import type { DualStore } from "./dual-store.js";

/** The sample average of each outcome's best stored dual, as a function of the state. */
export class ArgmaxModel implements FlooredModel {
  /** The factor on every stored dual. */
  shrink = 1;
  private readonly store: DualStore;
  private readonly discount: number;
  private readonly later: FlooredModel | undefined;

  /** If stages follow, the duals are measured from the floor of `later` too. */
  constructor(store: DualStore, discount: number, later?: FlooredModel) {
    this.store = store;
    this.discount = discount;
    this.later = later;
  }

  get floor(): number {
    return this.discount * (this.store.meanFloor() + (this.later?.floor ?? 0));
  }

  valueAt(state: Float64Array, slope?: Float64Array): number {
    const { store } = this;
    const factor = this.discount * this.shrink;
    const cut = store.combine(store.argmax(state).duals, state.length);
    for (let entry = 0; slope && entry < slope.length; entry++) slope[entry] += factor * cut.slope[entry];
    return this.floor + factor * (cut.intercept + innerProduct(cut.slope, state));
  }
}
