import { type CutFamily, checkChoice, checkNumber, type LinearCut, OptionError, type Work } from "@recourse/core";
import { draftColumns, rowOf } from "@recourse/lp-backend";
import { strengthenedCut } from "./basic-cuts.js";
import { CORE_RULES, type CorePoint, type CoreRule, corePoint } from "./core-points.js";
import { CutSearch } from "./cut-search.js";
import { axis, type MultiplierSet, rateAlong } from "./multipliers.js";
import { entriesOf, normalised, restricted } from "./normalised.js";
import { checkCutOptions, DUAL_OPTIONS, type DualOptions } from "./options.js";
import { widthsOf } from "./states.js";
import type { Trial } from "./trial.js";

/** The options of `linearNormalisationCuts`. */
export interface LinearNormalisationOptions extends DualOptions {
  /** A rule, or a function of the trial point and the child's index. Defaults to "conv". */
  readonly core?: CoreRule | ((point: { state: Float64Array; cost: number }, child: number) => CorePoint);
  /** How far `eps` moves each state. Defaults to 0.01. */
  readonly epsilon?: number;
  /** The trial state's share in the `conv` point. Defaults to 0.75. */
  readonly weight?: number;
  /** If the boundedness test fails: give a `strengthened` Benders cut, the default, or search anyway within a `box`. */
  readonly unbounded?: "strengthened" | "box";
  /** Keeps `pi` in the span of this many of the latest Benders slopes. The cuts are then no longer tight. */
  readonly span?: number;
}

/** A step this short along the ray, or a ray this short in the problem's units, counts as none. */
const LEAST_STEP = 1e-8;
/** The limit on multipliers whose dual may be unbounded, in units in which they are about 1. */
const BOX = 100;

/**
 * Linear-normalisation cuts: each touches the child's convex envelope where the ray from the trial point to a core
 * point meets it (Füllner, Sun and Rebennack, "A new framework to generate Lagrangian cuts in multistage stochastic
 * mixed-integer programming"). They need multi-cut.
 */
export function linearNormalisationCuts(options: LinearNormalisationOptions = {}): CutFamily {
  const place = "linearNormalisationCuts()";
  checkCutOptions(place, options, [...DUAL_OPTIONS, "core", "epsilon", "weight", "unbounded", "span"]);
  const { core = "conv", epsilon = 0.01, weight = 0.75, unbounded = "strengthened", span } = options;
  if (typeof core !== "function") checkChoice(`${place}: core`, core, CORE_RULES);
  checkNumber(`${place}: epsilon`, epsilon, { above: 0 });
  checkNumber(`${place}: weight`, weight, { above: 0, below: 1 });
  checkChoice(`${place}: unbounded`, unbounded, ["strengthened", "box"]);
  if (span !== undefined) checkNumber(`${place}: span`, span, { min: 1, integer: true });

  function* separate(trial: Trial, theta: number): Work<LinearCut | undefined> {
    const point =
      typeof core === "function"
        ? checkedCore(core({ state: trial.state.slice(), cost: theta }, trial.index), trial)
        : corePoint(trial, core, epsilon, weight);
    if (point === undefined || point.cost === Infinity) return strengthenedCut(trial);
    const ray = Float64Array.of(...trial.state.map((value, entry) => point.state[entry] - value), point.cost - theta);
    if (lengthOf(ray, trial) < LEAST_STEP) return undefined;
    // A mix of two feasible points lies in the epigraph, so the ray meets it by then.
    const ceiling = core === "conv" ? 1 : stepToFeasibility(trial, theta, ray);
    if (ceiling === Infinity && unbounded === "strengthened") return strengthenedCut(trial);
    const set = halfspaceAlong(ray, trial, ceiling === Infinity ? BOX : Infinity);
    const search = new CutSearch(trial, restricted(set, trial, span), theta);
    const best = yield* search.solver({}).maximiseInSteps({ ceiling, worthwhile: LEAST_STEP });
    return best.status === "unbounded" ? strengthenedCut(trial) : search.cutOf(best);
  }
  return normalised({
    name: typeof core === "function" ? "linear-normalisation" : `linear-normalisation:${core}`,
    tight: core === "conv" && span === undefined ? "binary" : "continuous",
    options,
    isRestricted: span !== undefined,
    separate,
  });
}

function unitsOf(trial: Trial): number[] {
  return [...widthsOf(trial.request.domain), trial.scale];
}

function lengthOf(ray: Float64Array, trial: Trial): number {
  return unitsOf(trial).reduce((longest, unit, entry) => Math.max(longest, Math.abs(ray[entry]) / unit), 0);
}

/** The multipliers with `ray·(pi, pi0) <= 1`, in units in which they are about 1, and at most `limit`. */
function halfspaceAlong(ray: Float64Array, trial: Trial, limit: number): MultiplierSet {
  const [units, length] = [unitsOf(trial), lengthOf(ray, trial)];
  const entries = [...entriesOf(trial), trial.state.length];
  const variables = entries.map((entry) => ({
    direction: axis(entry, 1 / (length * units[entry])),
    upper: limit,
    reach: 1,
    ...(entry === trial.state.length ? { lower: 0, start: 1 } : { lower: -limit }),
  }));
  const values = variables.map(({ direction }) => rateAlong(direction, ray));
  return { variables, rows: [{ columns: [...variables.keys()], values, lower: -Infinity, upper: 1 }], fixedPi0: 0 };
}

/**
 * The boundedness test (17): the least step along the ray to a feasible point of the child, or Infinity if none is
 * found. It bounds the dual from above. A quadratic cost cannot be a row, so there the test fails.
 */
function stepToFeasibility(trial: Trial, theta: number, ray: Float64Array): number {
  const { child, state } = trial;
  const program = child.oracle.scratch(trial.copyDomain);
  if (program.quadratic) return Infinity;
  const draft = draftColumns(program);
  draft.cost.fill(0);
  draft.offset = 0;
  const step = draft.addColumn({ cost: 1, lower: 0, upper: Infinity });
  for (const row of program.rowLower.keys()) draft.addRow(rowOf(program, row));
  for (const [entry, column] of child.copyColumns.entries()) {
    draft.addRow({ columns: [column, step], values: [1, -ray[entry]], lower: state[entry], upper: state[entry] });
  }
  const priced = [...program.cost.keys()].filter((column) => program.cost[column] !== 0);
  const values = [...priced.map((column) => program.cost[column]), -ray[state.length]];
  draft.addRow({ columns: [...priced, step], values, lower: -Infinity, upper: theta - program.offset });
  return trial.solve(draft.finish()).objective;
}

function checkedCore(point: CorePoint, { state, request }: Trial): CorePoint {
  const fits = point?.state?.length === state.length && Array.from(point.state).every(Number.isFinite);
  if (fits && point.cost > -Infinity) return point;
  throw new OptionError(
    `linearNormalisationCuts(): at ${request.node.name}, core must return { state, cost } with ${state.length} finite values in state.`,
  );
}
