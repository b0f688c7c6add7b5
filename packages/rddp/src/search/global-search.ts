import { checkVector, type NoiseFactor, namedValues, OptionError } from "@recourse/core";
import type { Engines } from "@recourse/lp-backend";
import type { UpperApproximation } from "@recourse/sddp";
import { contains } from "../sets/extent.js";
import { isPoint, type Region } from "../sets/regions.js";
import type { BranchSearch } from "./search.js";

/** One maximisation over the outcomes of a node. An outcome has a number for each of `symbols`. */
export interface SearchRequest {
  readonly node: string;
  /** The incoming state. */
  readonly state: Record<string, number>;
  readonly symbols: readonly string[];
  /** The sets and finite laws that the symbols are bound to. */
  readonly noise: readonly NoiseFactor[];
  /** The stage's cost plus the upper model of its future, as a minimised cost. Infinity counts as the worst. */
  valueAt(outcome: ArrayLike<number>): number;
}

/** A search for problems whose worst outcome need not be a vertex. */
export interface GlobalSearch {
  /** Whether it always finds a global maximiser. Without that promise, the upper bound is only an estimate. */
  readonly exact: boolean;
  /** Returns an outcome within the node's sets. */
  worstOutcome(request: SearchRequest): ArrayLike<number>;
}

/** Asks a user's search, and checks that its answer can happen: otherwise the cuts would be wrong. */
export function globalSearch(
  search: GlobalSearch,
  regions: readonly (readonly Region[])[],
  upper: UpperApproximation,
  engines: Engines,
): BranchSearch {
  return (state, anchor) => {
    const { name, model, children } = upper.futures.problem.nodes[anchor.node];
    const own = regions[anchor.node];
    const isBlind = children.length > 0 && upper.after(anchor.node).points.length === 0;
    if (isBlind || own.every(({ extent }) => isPoint(extent)))
      return { branch: anchor, value: upper.valueOf(state, anchor) };
    const checked = (outcome: ArrayLike<number>): Float64Array => {
      checkVector(`${name}, an outcome from the search`, outcome, model.symbols.length);
      return Float64Array.from(outcome);
    };
    const values = checked(
      search.worstOutcome({
        node: name,
        state: namedValues(model.incoming.names, state),
        symbols: model.symbols,
        noise: own.map(({ factor }) => factor),
        valueAt: (outcome) => upper.valueOf(state, { node: anchor.node, values: checked(outcome) }),
      }),
    );
    for (const region of own) checkInside(region, values, engines);
    const branch = { ...anchor, values };
    return { branch, value: upper.valueOf(state, branch) };
  };
}

function checkInside({ factor, set, support, extent, place }: Region, outcome: Float64Array, engines: Engines): void {
  const point = Float64Array.from(factor.symbols, (symbol) => outcome[symbol]);
  const isListed = support?.some((other) => other.every((level, entry) => level === point[entry]));
  if (isListed ?? contains(set, extent, point, engines)) return;
  throw new OptionError(
    `${place}: the search returned (${point.join(", ")}), which is outside the set. Return one of its points.`,
  );
}
