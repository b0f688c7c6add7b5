import type { Future } from "@recourse/core";
import { innerProduct } from "@recourse/lp-backend";
import { exceeds, type Weighting } from "./cut-book.js";

/** Chooses the distribution that weighs the scenarios: from the whole set, or from the cutting-surface method's list. */
export class Distributions {
  /** Calls of the set's own oracle. */
  separations = 0;
  private readonly future: Future;
  private readonly list: Weighting[] | undefined;

  constructor(future: Future, listed: boolean) {
    this.future = future;
    this.list = listed ? [] : undefined;
  }

  get isListed(): boolean {
    return this.list !== undefined;
  }

  /** The worst of the list, by enumeration, or else of the set. */
  worst(values: Float64Array): Weighting & { value: number } {
    if (!this.list?.length) return this.separate(values);
    return this.list
      .map((member) => ({ ...member, value: innerProduct(member.weights, values) - member.penalty }))
      .reduce((worst, member) => (member.value > worst.value ? member : worst));
  }

  /** The worst of the whole set. It joins the list if it is worse than all on it: values are compared, not vectors. */
  separate(values: Float64Array): Weighting & { value: number; isNew: boolean } {
    const { risk, branches } = this.future;
    const weights = new Float64Array(values.length);
    const penalty = values.length > 0 ? risk.weigh(values, branches, weights) : 0;
    const value = innerProduct(weights, values) - penalty;
    const isNew = this.list !== undefined && (this.list.length === 0 || exceeds(value, this.worst(values).value, 1e-9));
    if (isNew) this.list?.push({ weights, penalty });
    this.separations++;
    return { weights, penalty, value, isNew };
  }
}
