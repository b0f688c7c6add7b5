import type { Work } from "@recourse/core";
import type { Incumbent, Rollout } from "./incumbent/rollout.js";
import type { ScenarioSet } from "./scenario-set.js";
import type { ScenarioTree } from "./scenario-tree.js";

const LEAST_RETREAT = 1e-9;
const RETREAT_FACTOR = 4;
const MOST_RETREATS = 4;

/** The best dual bound and the best incumbent of one scenario tree. Both are proved, whatever they are offered. */
export class Bracket {
  lower: number;
  incumbent: Incumbent | undefined;
  readonly rollout: Rollout;
  private readonly tree: ScenarioTree;
  private readonly set: ScenarioSet;
  /** The first multipliers with a finite dual value. */
  private anchor: Float64Array | undefined;
  /** The share of the way to the anchor that last made the dual value finite. */
  private retreat = 0;

  constructor(tree: ScenarioTree, set: ScenarioSet, rollout: Rollout, waitAndSee: number) {
    this.tree = tree;
    this.set = set;
    this.rollout = rollout;
    this.lower = waitAndSee;
    this.anchor = waitAndSee > -Infinity ? tree.zeros() : undefined;
  }

  get upper(): number {
    return this.incumbent?.value ?? Infinity;
  }

  /**
   * Evaluates the dual function, after centring the multipliers. Where a state has no limit, the optimal ones lie on
   * the edge of its domain and the iterates often just outside. It is concave, so they retreat towards the anchor.
   */
  *offerMultipliers(multipliers: Float64Array): Work<void> {
    const { tree, anchor } = this;
    let retreat = this.retreat > LEAST_RETREAT ? this.retreat / RETREAT_FACTOR : 0;
    for (let tries = anchor ? MOST_RETREATS : 1; tries > 0 && retreat < 1; tries--) {
      const moved = multipliers.map((value, entry) => value + retreat * ((anchor?.[entry] ?? 0) - value));
      const centred = tree.deviation(moved);
      const value = yield* this.set.dualValue(centred);
      this.retreat = retreat;
      if (value > -Infinity) {
        this.anchor ??= centred;
        this.lower = Math.max(this.lower, value);
        return;
      }
      retreat = retreat === 0 ? 1e-4 : RETREAT_FACTOR * retreat;
    }
    if (anchor) this.retreat = Math.min(1, RETREAT_FACTOR * retreat);
  }

  /** Evaluates the policy that aims at a target for each slot. */
  *offerTargets(targets: Float64Array): Work<void> {
    const candidate = yield* this.rollout.evaluate(targets);
    if (candidate && candidate.value < this.upper) this.incumbent = candidate;
  }
}
