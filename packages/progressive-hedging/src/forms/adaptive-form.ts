import type { Work } from "@recourse/core";
import type { Hedging } from "../hedging.js";
import type { Form } from "./form.js";
import type { Region } from "./region.js";

/** What the two readings of Zhang, Zhang and Sen's Algorithm 1 share. Equation numbers are theirs. */
export abstract class AdaptiveForm implements Form {
  settled: string | undefined;
  protected readonly hedging: Hedging;
  protected readonly region: Region;
  /** The length that a radius of 1 stands for. */
  protected readonly unit: number;
  /** Until the first step on a grown sample: the scenarios that the previous sample had. */
  protected inherited: number[] = [];

  constructor(hedging: Hedging, region: Region) {
    this.hedging = hedging;
    this.region = region;
    this.unit = hedging.norm(hedging.typicalMultipliers);
  }

  abstract step(): Work<void>;

  /** Carries on from a smaller sample. `origins` has each scenario's index there, or -1. New ones start at zero. */
  inherit(previous: AdaptiveForm, origins: readonly number[]): void {
    const { hedging } = this;
    this.inherited = [...origins.keys()].filter((scenario) => origins[scenario] >= 0);
    hedging.multipliers = this.carried(previous, previous.hedging.multipliers, origins);
    hedging.centre = hedging.average = hedging.tree.stack(previous.hedging.tree.slotMeans(previous.hedging.average));
  }

  protected carried(previous: AdaptiveForm, stacked: Float64Array, origins: readonly number[]): Float64Array {
    const { tree } = this.hedging;
    const carried = tree.zeros();
    for (const scenario of this.inherited) {
      carried.set(previous.hedging.tree.part(stacked, origins[scenario]), tree.starts[scenario]);
    }
    return carried;
  }

  /** Applies (11) to each scenario's gain. On an unchanged sample it only asks that their mean be positive. */
  protected judge(gains: Float64Array): boolean {
    const { tree } = this.hedging;
    const gain = tree.expectation(gains);
    let [total, mass] = [0, 0];
    for (const scenario of this.inherited.splice(0)) {
      total += tree.probabilities[scenario] * gains[scenario];
      mass += tree.probabilities[scenario];
    }
    return this.region.judge(gain, mass > 0 ? total / mass : gain);
  }
}
