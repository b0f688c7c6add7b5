import {
  type Branch,
  figure,
  OPTIMALITY_GAP,
  type Problem,
  RunEnded,
  SolverError,
  UnsupportedError,
} from "@recourse/core";
import { CheckedLp, type Run, solveOnce } from "@recourse/lp-backend";
import { largestCost, type UpperApproximation } from "@recourse/sddp";
import { verticesFallShort } from "../sets/finite-problems.js";
import { isPoint, type Region, writePoint } from "../sets/regions.js";
import { addAdversary, type Slope } from "./adversary.js";
import type { WorstCase } from "./search.js";
import { type DualLimits, type StageDual, stageDual } from "./stage-dual.js";

/** A MILP's choice with the LP's value there, and the most that the MILP's objective can be. */
interface Choice extends WorstCase {
  readonly bound: number;
}

/** Values that differ by less than this share are equal. */
const ROUND_OFF = 1e-8;
/** A row that moves by less counts as moving by this much. */
const LEAST_SHIFT = 1e-9;

/**
 * Finds the worst outcome without listing vertices, by a MILP over the upper stage problem's duals and the vertices.
 *
 * Where LPs bound the duals, one MILP is exact. Elsewhere a big-M bounds them, and a second MILP, which does not use
 * it, looks for an outcome that is infeasible or worse than the one found. So no bound rests on the constant.
 */
export class MilpSearch {
  bigM: number;
  private readonly firstBigM: number;
  private readonly run: Run;
  private readonly regions: readonly (readonly Region[])[];
  private readonly upper: UpperApproximation;

  constructor(run: Run, regions: readonly (readonly Region[])[], upper: UpperApproximation, bigM: number | undefined) {
    const { problem } = upper.futures;
    checkLinear(problem, regions);
    this.run = run;
    this.regions = regions;
    this.upper = upper;
    this.bigM = this.firstBigM = bigM ?? 10 * problem.traits.stages * largestCost(problem);
  }

  /** Says that the big-M had to grow, if it did. */
  get warning(): string | undefined {
    if (this.bigM === this.firstBigM) return undefined;
    return `The big-M of ${figure(this.firstBigM)} was too small for the worst-case search, and was raised to ${figure(this.bigM)}. The bounds do not depend on it.`;
  }

  worstCase(state: Float64Array, anchor: Branch): WorstCase {
    const start = { branch: anchor, value: this.upper.valueOf(state, anchor) };
    const regions = this.regions[anchor.node].filter(({ extent }) => !isPoint(extent));
    if (start.value === Infinity || regions.length === 0) return start;
    const moving = new Set(regions.flatMap(({ factor }) => [...factor.symbols]));
    const origin = anchor.values.map((level, symbol) => (moving.has(symbol) ? 0 : level));
    const stage = this.upper.stageOf({ node: anchor.node, values: origin });
    stage.setState(state);
    const program = stage.lp.data.snapshot();
    const choose = (limits: DualLimits): Choice | undefined =>
      this.choose(stageDual(program, stage.model, moving, limits), regions, state, anchor);
    const exact = choose({ mostDual: () => Infinity });
    return exact ? atLeast(worse(start, exact), exact.bound) : this.searchWithBigM(start, regions, choose);
  }

  private searchWithBigM(
    start: WorstCase,
    regions: readonly Region[],
    choose: (limits: DualLimits) => Choice | undefined,
  ): WorstCase {
    for (let worst = start; ; ) {
      const found = choose({ mostDual: () => this.bigM });
      worst = found ? worse(worst, found) : worst;
      if (worst.value === Infinity) return worst;
      const rival = choose(beyondLevel(worst.value, regions));
      if (rival === undefined) throw new SolverError('The worst-case MILP has no solution. Use search: "vertices".');
      if (rival.value === Infinity) return rival;
      const isBeaten = exceeds(rival.value, worst.value);
      if (isBeaten || found === undefined || exceeds(worst.value, found.bound)) this.bigM *= 10;
      if (!isBeaten) return confirmed(worst, rival.bound);
      worst = rival;
    }
  }

  /** Undefined if the duals within the limits are none, or have no bound. */
  private choose(dual: StageDual, regions: readonly Region[], state: Float64Array, anchor: Branch): Choice | undefined {
    const { run, upper } = this;
    const slopes = slopeRanges(dual, run);
    if (slopes === undefined) return undefined;
    const readers = regions.map((region) =>
      addAdversary(
        dual.draft,
        region,
        Array.from(region.factor.symbols, (symbol) => slopes.get(symbol) as Slope),
      ),
    );
    const { status, primal, objective, bound } = solveOnce(dual.draft.finish(), run.engines, {
      seconds: Math.max(0, run.secondsLeft),
    });
    // With time left, "limit" says that two engines disagreed. The point is checked, and the bound holds.
    if (status === "limit" && (run.secondsLeft <= 0 || objective === Infinity)) throw new RunEnded("limit");
    if (status === "infeasible" || status === "unbounded") return undefined;
    const branch = { ...anchor, values: anchor.values.slice() };
    for (const [index, region] of regions.entries()) writePoint(region, readers[index](primal), branch.values);
    return { branch, value: upper.valueOf(state, branch), bound: -bound };
  }
}

/**
 * Limits under which any outcome worse than `level` shows. A row's dual times the range of its shifts may reach the size
 * of the level, whatever the row's units. Far smaller limits would shrink the excess below the engine's tolerances.
 */
function beyondLevel(level: number, regions: readonly Region[]): DualLimits {
  const widths = new Map(
    regions.flatMap(({ factor, extent }) =>
      Array.from(factor.symbols, (symbol, entry) => [symbol, extent.upper[entry] - extent.lower[entry]] as const),
    ),
  );
  const mostDual: DualLimits["mostDual"] = (slopes) => {
    let shift = 0;
    for (const [symbol, slope] of slopes) shift += Math.abs(slope) * (widths.get(symbol) as number);
    return Math.max(1, Math.abs(level)) / (shift === 0 ? 1 : Math.max(shift, LEAST_SHIFT));
  };
  return { level, mostDual };
}

/** The range of each entry of the gradient over the dual polyhedron. */
function slopeRanges({ draft, gradient }: StageDual, { engines }: Run): Map<number, Slope> | undefined {
  const program = draft.finish();
  const lp = new CheckedLp({ ...program, cost: new Float64Array(program.cost.length) }, engines);
  const least = (column: number, sign: number): number => {
    lp.setCost(column, sign);
    const bound = lp.solve() === "optimal" ? lp.answer.bound : -Infinity;
    lp.setCost(column, 0);
    return bound;
  };
  try {
    const slopes = new Map<number, Slope>();
    for (const [symbol, column] of gradient) {
      const slope = { column, least: least(column, 1), most: -least(column, -1) };
      if (!Number.isFinite(slope.most - slope.least)) return undefined;
      slopes.set(symbol, slope);
    }
    return slopes;
  } finally {
    lp.dispose();
  }
}

function checkLinear({ traits }: Problem, regions: readonly (readonly Region[])[]): void {
  if (traits.quadratic) throw new UnsupportedError('The search "milp" needs linear costs. Use search: "vertices".');
  const unfit = regions.flat().find(({ worstAtVertex }) => !worstAtVertex);
  if (unfit?.support) {
    throw new UnsupportedError(
      `${unfit.place} multiplies a variable of its own stage, which the search "milp" cannot model. Use search: "vertices".`,
    );
  }
  if (unfit) throw verticesFallShort(unfit);
}

function exceeds(value: number, other: number): boolean {
  return value - other > ROUND_OFF * Math.max(Math.abs(other), 1e-3);
}

function worse(first: WorstCase, second: WorstCase): WorstCase {
  return second.value > first.value ? second : first;
}

/** If no outcome is worse, the largest excess is zero. Any other bound on it leaves the worst case unknown. */
function confirmed(worst: WorstCase, excess: number): WorstCase {
  const isZero = Math.abs(excess) <= OPTIMALITY_GAP * Math.max(1, Math.abs(worst.value));
  return atLeast(worst, isZero ? worst.value + excess : Infinity);
}

/** What the MILP could not rule out stays in the value. */
function atLeast({ branch, value }: WorstCase, bound: number): WorstCase {
  return { branch, value: exceeds(bound, value) ? bound : value };
}
