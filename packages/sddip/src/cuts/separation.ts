import { type CutFamily, type CutRequest, checkChoice, checkNumber, type LinearCut, type Work } from "@recourse/core";
import { draftMaster, planeRow } from "../dual/master.js";
import { noteSlope } from "./benders-slopes.js";
import { CutSearch } from "./cut-search.js";
import { childwise } from "./family.js";
import { along, axis, type Direction, type MultiplierSet, unitBall } from "./multipliers.js";
import { entriesOf, normalised, restricted } from "./normalised.js";
import { COPY_OPTIONS, type CopyOptions, checkCutOptions, DUAL_OPTIONS, type DualOptions } from "./options.js";
import type { Trial } from "./trial.js";

/**
 * Where `pi` comes from. `exact`: anywhere. `rstr1` and `rstr2`: the span of the latest Benders slopes, with the norm
 * on `pi` or on the slopes' weights. `rstr-mip`: like `rstr2`, with the slopes chosen by a MILP among all so far.
 */
export type SeparationVariant = "exact" | "rstr1" | "rstr2" | "rstr-mip";

/** The options of `separationCuts`. The method defaults to "kelley", or to "level" for exact separation. */
export interface SeparationOptions extends Omit<DualOptions, "tolerance"> {
  /** Defaults to "rstr-mip". */
  readonly variant?: SeparationVariant;
  /** The number of Benders slopes, `K` in the paper. Defaults to 20. */
  readonly span?: number;
  /** The weight on `pi0` in the norm. Defaults to 1. */
  readonly alpha?: number;
  /** A cut will do once it misses at most this share of the greatest violation. Defaults to 0.5. */
  readonly delta?: number;
}

const SEPARATION_VARIANTS: readonly SeparationVariant[] = ["exact", "rstr1", "rstr2", "rstr-mip"];

const PERFECT_INFORMATION = Symbol("perfect-information cut");

/**
 * Exact or restricted separation of Lagrangian cuts (Chen and Luedtke, "On generating Lagrangian cuts for two-stage
 * stochastic integer programs"). They need multi-cut. The restricted variants learn Benders slopes where they cut and
 * where they `observe`, so `alternate(bendersCuts(), separationCuts())` is the paper's root loop.
 */
export function separationCuts(options: SeparationOptions = {}): CutFamily {
  const place = "separationCuts()";
  const shared = DUAL_OPTIONS.filter((name) => name !== "tolerance");
  checkCutOptions(place, options, [...shared, "variant", "span", "alpha", "delta"]);
  const variant = checkChoice(`${place}: variant`, options.variant ?? "rstr-mip", SEPARATION_VARIANTS);
  const span = checkNumber(`${place}: span`, options.span ?? 20, { min: 1, integer: true });
  const alpha = checkNumber(`${place}: alpha`, options.alpha ?? 1, { above: 0 });
  const delta = checkNumber(`${place}: delta`, options.delta ?? 0.5, { min: 0, below: 1 });

  function* separate(trial: Trial, theta: number): Work<LinearCut | undefined> {
    const worthwhile = Math.min(1e-6 * (Math.abs(theta) + 1), 1e-3);
    const ballOf = (directions: readonly Direction[]): MultiplierSet =>
      unitBall("l1", directions, axis(trial.state.length, 1 / alpha));
    const seed = perfectInformationCut(trial);
    if (seed.pi0 === 0) return seed;
    let set: MultiplierSet;
    if (variant === "exact" || variant === "rstr1") {
      set = restricted(
        ballOf(entriesOf(trial).map((entry) => axis(entry))),
        trial,
        variant === "rstr1" ? span : undefined,
      );
    } else {
      const all = noteSlope(trial.child, trial.tangent).map(along);
      const needsChoice = variant === "rstr-mip" && all.length > span;
      const chosen = needsChoice
        ? bestSlopes(trial, new CutSearch(trial, ballOf(all), theta), all, span, worthwhile)
        : all.slice(-span);
      if (chosen === undefined) return undefined;
      set = ballOf(chosen);
    }
    const search = new CutSearch(trial, set, theta);
    const method = variant === "exact" ? "level" : "kelley";
    const solver = search.solver({ method, tolerance: delta, absoluteTolerance: 0.01 * worthwhile });
    // The zero cut is known without a solve, and the pool is never empty, so the search starts from the model's peak.
    const known = { multipliers: new Float64Array(search.start.length), bound: 0 };
    return search.cutOf(yield* solver.maximiseInSteps({ known, worthwhile }));
  }
  return normalised({
    name: `separation:${variant}`,
    tight: variant === "exact" ? "binary" : "continuous",
    options: { ...options, copy: options.copy ?? "parent" },
    isRestricted: variant !== "exact",
    separate,
  });
}

/**
 * Perfect-information cuts `c·x + theta >= min (c·x + cost)`, where `c` is what the parent pays for its states. In a
 * two-stage problem they prove the wait-and-see bound (Chen and Luedtke). They do not depend on the trial state.
 */
export function perfectInformationCuts(options: CopyOptions = {}): CutFamily {
  checkCutOptions("perfectInformationCuts()", options, COPY_OPTIONS);
  return childwise({
    name: "perfect-information",
    tight: "never",
    needs: { states: "bounded" },
    options: { ...options, copy: options.copy ?? "parent" },
    overlooksInfeasibility: true,
    cutsOn(trial) {
      const cut = perfectInformationCut(trial);
      return [cut.rhs > -Infinity ? cut : trial.bendersCut];
    },
  });
}

/** Solved once between the child's cuts. Its minimiser seeds the pool of points. */
function perfectInformationCut(trial: Trial): LinearCut {
  const { child, request, knowledge } = trial;
  const pi = statePrices(request);
  const key = `${child.revision()} ${pi.join()}`;
  const known = child.memory.get(PERFECT_INFORMATION) as { key: string; knowledge: unknown; rhs: number } | undefined;
  const rhs = known?.key === key && known.knowledge === knowledge ? known.rhs : trial.support(pi, 1).bound;
  if (rhs > -Infinity) child.memory.set(PERFECT_INFORMATION, { key, knowledge, rhs });
  return trial.cut(pi, 1, rhs);
}

function statePrices({ node: { model, discount } }: CutRequest): Float64Array {
  return Float64Array.from(model.outgoing.columns, (column) => model.cost[column] / (discount || 1));
}

/**
 * The MILP (28): the `count` slopes on which the known points allow the greatest violation. Undefined if that is not
 * worthwhile, since the true violation is no greater.
 */
function bestSlopes(
  trial: Trial,
  search: CutSearch,
  slopes: readonly Direction[],
  count: number,
  worthwhile: number,
): Direction[] | undefined {
  const draft = draftMaster(search, [...search.rows, ...search.planes.map(planeRow)], {});
  const switches = slopes.map((_, slope) => {
    const column = draft.addColumn({ cost: 0, lower: 0, upper: 1, integer: true });
    draft.addRow({ columns: [2 * slope, 2 * slope + 1, column], values: [1, 1, -1], lower: -Infinity, upper: 0 });
    return column;
  });
  draft.addRow({ columns: switches, values: switches.map(() => 1), lower: -Infinity, upper: count });
  const { objective, bound, primal } = trial.solve(draft.finish(), { gap: 1e-4 });
  if (-bound <= worthwhile) return undefined;
  return objective < Infinity ? slopes.filter((_, slope) => primal[switches[slope]] > 0.5) : slopes.slice(-count);
}
