import { summarise } from "@recourse/sampling";
import type { DualStore } from "../store/dual-store.js";
import { LONGEST_WINDOW } from "./options.js";

/** Duals from this last share of the draws count as new. */
const NEW_SHARE = 0.1;
const LEAST_MEAN = 0.95;
const MOST_VARIANCE = 1e-5;

/** A `DualStability` as JSON data. */
export interface SavedStability {
  readonly dualCounts: readonly number[];
  readonly ratios: readonly number[];
}

/** The rule of Sen and Liu: the stored duals suffice once the newest of them add little, steadily, to the argmax. */
export class DualStability {
  /** The number of duals before each draw. */
  private readonly dualCounts: number[];
  /** For the latest draws, the share of the argmax's total above the floor that the older duals reach. */
  private readonly ratios: number[];

  constructor(saved?: SavedStability) {
    this.dualCounts = [...(saved?.dualCounts ?? [])];
    this.ratios = [...(saved?.ratios ?? [])];
  }

  /** Notes the store's new draws, which are not solved yet, and returns the older duals' total at a state. */
  olderTotal(store: DualStore, state: Float64Array): number {
    while (this.dualCounts.length < store.draws.length) this.dualCounts.push(store.duals.length);
    return totalOf(store, state, this.dualCounts[Math.floor((1 - NEW_SHARE) * store.draws.length)]);
  }

  /** Compares that total with the one of all duals, once the `draws` are solved. */
  record(store: DualStore, state: Float64Array, olderTotal: number, draws: number): void {
    const total = totalOf(store, state, store.duals.length);
    for (let draw = 0; draw < draws; draw++) this.ratios.push(total > 0 ? olderTotal / total : 1);
    this.ratios.splice(0, this.ratios.length - LONGEST_WINDOW);
  }

  holds(window: number): boolean {
    if (this.ratios.length < window) return false;
    const { mean, deviation } = summarise(this.ratios.slice(-window));
    return mean >= LEAST_MEAN && deviation ** 2 <= MOST_VARIANCE;
  }

  save(): SavedStability {
    return { dualCounts: [...this.dualCounts], ratios: [...this.ratios] };
  }
}

function totalOf(store: DualStore, state: Float64Array, duals: number): number {
  const { values } = store.argmax(state, duals);
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index] * store.observations[index].count;
  return total;
}
