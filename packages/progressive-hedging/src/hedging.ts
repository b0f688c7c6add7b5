import { type Branch, type Conflict, describeConflicts, namedValues, type Problem, type Work } from "@recourse/core";
import { NoOptimum } from "@recourse/lp-backend";
import { Bracket } from "./bracket.js";
import { Rollout } from "./incumbent/rollout.js";
import { costPerWidth, scaledRho, stateWidths } from "./scale.js";
import { ScenarioSet, type Workshop } from "./scenario-set.js";
import { ScenarioTree } from "./scenario-tree.js";
import type { Penalty } from "./subproblem/penalty.js";

/** The user's penalties: one for all states, or some by name. */
export type Rho = number | Readonly<Record<string, number>>;

/** What every form iterates on, for one scenario tree. Vectors are stacked, and replaced rather than changed. */
export class Hedging implements Penalty {
  readonly tree: ScenarioTree;
  readonly set: ScenarioSet;
  readonly bracket: Bracket;
  readonly widths: Float64Array;
  multipliers: Float64Array;
  /** The centre of the proximal term. It is non-anticipative. */
  centre: Float64Array;
  /** The scenarios' latest average: the decision that the form proposes. */
  average: Float64Array;
  rho: Float64Array;
  rhoByName: ReadonlyMap<string, number>;
  /** Multipliers of the size that the model's scale suggests. */
  readonly typicalMultipliers: Float64Array;

  /** Iteration zero: solves the scenarios apart, evaluates their average, and takes the model's scale from both. */
  static *open(problem: Problem, workshop: Workshop, rho: Rho | undefined): Work<Hedging> {
    const tree = new ScenarioTree(problem);
    const set = new ScenarioSet(tree, workshop);
    const bounds = yield* set.waitAndSee();
    const rollout = new Rollout(tree, stateWidths(tree, set.states), workshop.run);
    workshop.run.defer(() => rollout.dispose());
    const bracket = new Bracket(tree, set, rollout, tree.expectation(bounds));
    // The rollout explains an infeasible scenario in full, unless integrality is the cause.
    yield* bracket.offerTargets(tree.slotMeans(set.states));
    if (bounds.includes(Infinity)) throw infeasiblePath(problem, tree.paths[bounds.indexOf(Infinity)]);
    return new Hedging(tree, set, bracket, rho);
  }

  private constructor(tree: ScenarioTree, set: ScenarioSet, bracket: Bracket, rho: Rho | undefined) {
    const { widths } = bracket.rollout.guide;
    const cost = costPerWidth(tree, bracket.lower, bracket.upper);
    this.tree = tree;
    this.set = set;
    this.bracket = bracket;
    this.widths = tree.stackByName(widths);
    this.multipliers = tree.zeros();
    this.centre = this.average = tree.average(set.states);
    this.typicalMultipliers = this.widths.map((width) => cost / width);
    const given = (name: string): number | undefined => (typeof rho === "object" ? ownValue(rho, name) : rho);
    this.rhoByName = new Map([...scaledRho(widths, cost)].map(([name, scaled]) => [name, given(name) ?? scaled]));
    this.rho = tree.stackByName(this.rhoByName);
  }

  setRho(byName: ReadonlyMap<string, number>): void {
    this.rhoByName = byName;
    this.rho = this.tree.stackByName(byName);
  }

  /** The penalty at other multipliers. */
  at(multipliers: Float64Array): Penalty {
    return { multipliers, centre: this.centre, rho: this.rho, widths: this.widths };
  }

  /** The change of the multipliers that a change of the states calls for: `rho (to - from)`. */
  pull(to: Float64Array, from: Float64Array): Float64Array {
    return this.rho.map((rho, entry) => rho * (to[entry] - from[entry]));
  }

  /** The inner product of two changes of the multipliers, `E Σ u v / rho`. It has the unit of cost. */
  inner(first: Float64Array, second: Float64Array): number {
    const { weights } = this.tree;
    let total = 0;
    for (let entry = 0; entry < first.length; entry++) {
      total += (weights[entry] * first[entry] * second[entry]) / this.rho[entry];
    }
    return total;
  }

  norm(change: Float64Array): number {
    return Math.sqrt(this.inner(change, change));
  }

  /** Whether the scenarios' solutions all lie at a point, up to round-off. */
  restsAt(point: Float64Array): boolean {
    const { widths } = this;
    return this.set.states.every(
      (state, entry) => Math.abs(state - point[entry]) <= 1e-10 * widths[entry] + 1e-14 * Math.abs(state),
    );
  }
}

function ownValue(values: Readonly<Record<string, number>>, name: string): number | undefined {
  return Object.hasOwn(values, name) ? values[name] : undefined;
}

function infeasiblePath({ nodes, traits }: Problem, path: readonly Branch[]): NoOptimum {
  const conflicts = path.map(({ node, values }): Conflict => {
    const { name, model } = nodes[node];
    const outcome = namedValues(model.symbols, values);
    return { node: name, state: {}, outcome, rows: model.rowNames, bounds: traits.integer ? ["integrality"] : [] };
  });
  const reason = `The model is infeasible along this path. The suspects are:\n${describeConflicts(conflicts)}`;
  return new NoOptimum("infeasible", reason, conflicts);
}
