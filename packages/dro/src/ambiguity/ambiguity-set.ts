import { type Branch, OptionError, type RiskMeasure, type Row } from "@recourse/core";
import { dualise } from "./dualise.js";
import type { Transport } from "./transport.js";

/**
 * A set of distributions as a linear system on masses `z >= 0`. Mass `k` lands on branch `targets[k]`, and the rows
 * make the masses sum to one.
 */
export interface Polytope {
  readonly targets: readonly number[];
  readonly rows: readonly Row[];
  /** The most that the rows leave to each mass, 1 by default. An LP measures the mass in this unit. */
  readonly caps?: ArrayLike<number>;
}

/** A set of distributions on the branches of a node. As a risk measure it is the highest mean under any of them. */
export interface AmbiguitySet extends RiskMeasure {
  /** Present when the set is a polytope to which more rows can be added. */
  readonly polytope?: (branches: readonly Branch[]) => Polytope;
  /** Present for a Wasserstein ball, whose dual rows can be generated as they are needed. */
  readonly transport?: (branches: readonly Branch[]) => Transport;
  /**
   * What becomes of a member `P` when the sample grows by one draw: the mixture of `P` and the draw is a member, or `P`
   * itself stays one. DRSD needs one of the two (Gangammanavar and Bansal, assumption B1 and remark 2.2).
   */
  readonly growth?: "mixed" | "nested";
  /** Present when the set knows the outcomes by their places, as a matrix does: how many there must be. */
  readonly outcomes?: number;
}

/** Writes a member of the set under which the mean of `values` is highest. */
export type Separation = (values: Float64Array, weights: Float64Array) => void;

/** What defines a set. */
interface SetDefinition extends Omit<AmbiguitySet, "weigh"> {
  /** Called once for the branches of a node, if there are two or more. */
  prepare(branches: readonly Branch[]): Separation;
}

/** An ambiguity set without a member. */
export class EmptySetError extends OptionError {
  constructor(name: string, cause: string) {
    super(`The ambiguity set ${name} is empty: ${cause}.`);
  }
}

/** Completes a definition: a sure stage is left alone, nodes are prepared once, and a polytope gets its dual. */
export function defineSet({ prepare, polytope, ...rest }: SetDefinition): AmbiguitySet {
  const prepared = new WeakMap<readonly Branch[], { probabilities: number[]; separate: Separation }>();
  const weigh: RiskMeasure["weigh"] = (values, branches, weights) => {
    weights.fill(branches.length === 1 ? 1 : 0);
    if (branches.length <= 1) return 0;
    let known = prepared.get(branches);
    if (!known || !hasProbabilities(branches, known.probabilities)) {
      known = { probabilities: branches.map(({ probability }) => probability), separate: prepare(branches) };
      prepared.set(branches, known);
    }
    known.separate(values, weights);
    return 0;
  };
  if (polytope === undefined) return { ...rest, weigh };
  return {
    ...rest,
    weigh,
    polytope,
    linearForm(branches) {
      // The dual of an empty set is unbounded, and the model would get the blame.
      weigh(new Float64Array(branches.length), branches, new Float64Array(branches.length));
      return dualise(branches.length === 1 ? simplex(branches) : polytope(branches), branches.length);
    },
  };
}

/** All distributions on the branches. */
export function simplex(branches: readonly Branch[]): Polytope {
  const targets = [...branches.keys()];
  return { targets, rows: [{ columns: targets, values: targets.map(() => 1), lower: 1, upper: 1 }] };
}

/** The first, under ties. */
export function indexOfLargest(values: Float64Array): number {
  return values.reduce((best, value, index) => (value > values[best] ? index : best), 0);
}

/** Tells apart the parameters that are too long for a name (FNV-1a). */
export function digest(...parts: readonly unknown[]): string {
  let hash = 0x811c9dc5;
  for (const text of parts.map((part) => `${part};`)) {
    for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  }
  return (hash >>> 0).toString(16).padStart(8, "0");
}

function hasProbabilities(branches: readonly Branch[], probabilities: readonly number[]): boolean {
  return (
    branches.length === probabilities.length &&
    branches.every(({ probability }, index) => probability === probabilities[index])
  );
}
