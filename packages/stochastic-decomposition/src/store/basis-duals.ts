import type { Basis } from "@recourse/core";
import {
  type Amounts,
  BASIC,
  type DualRates,
  DualSolution,
  type Engines,
  forEachTerm,
  HeldBasis,
  type StageProblem,
} from "@recourse/lp-backend";
import { type Dual, FIRST_SYMBOL, type Form, formOf, polynomialOf, withConstant } from "./dual.js";

const [AT_LOWER, AT_UPPER] = [0, 2];
/** A reduced cost or multiplier may have the wrong sign by this share of the cost scale. */
const TOLERANCE = 1e-10;
/** A rate this small beside the largest of its kind is cancellation. */
const CANCELLATION = 1e-12;

/** For each column and row: 1 on its lower end, -1 on its upper, and 0 on neither. */
interface Sides {
  readonly columns: Int8Array;
  readonly rows: Int8Array;
}

/**
 * Continues the optimal basis of a stage with random costs to every other outcome (§3): its multipliers become
 * `nu + Phi delta`, and hold wherever all reduced costs keep their signs. The signs are worked out from the original
 * matrix, so a wrong `Phi` can only shrink the set of outcomes that use the basis.
 */
export class BasisDuals {
  private readonly stage: StageProblem;
  private readonly centre: Float64Array;
  private readonly held: HeldBasis;
  /** The costs that one unit of each symbol adds. Costs that share a few factors thus need few columns of `Phi`. */
  private readonly directions = new Map<number, Amounts>();
  /** Columns whose ends always meet, so that either sign will do. */
  private readonly pinned: Uint8Array;

  constructor(stage: StageProblem, centre: Float64Array, engines: Engines) {
    const { random, incoming, lower, upper } = stage.model;
    this.stage = stage;
    this.centre = centre;
    this.held = new HeldBasis(stage.lp.data.snapshot(true), engines);
    forEachTerm(random.cost, (_, column, symbol, weight) => {
      this.directions.set(symbol, [...(this.directions.get(symbol) ?? []), [column, weight]]);
    });
    this.pinned = Uint8Array.from(lower, (end, column) => (end === upper[column] ? 1 : 0));
    for (const column of [...random.lower.columns, ...random.upper.columns]) this.pinned[column] = 0;
    for (const column of incoming.columns) this.pinned[column] = 1;
  }

  /** Reads the stage's last solve, which ended in `basis` at this state and outcome. */
  read(state: Float64Array, outcome: Float64Array, basis: Basis | undefined): Dual {
    const { stage, centre } = this;
    const sides = this.sidesOf(basis);
    const derivatives = this.derivatives(basis, sides);
    const { answer, data } = stage.lp;
    const multipliers = answer.multipliers.slice(0, data.rowCount);
    const reducedCosts = answer.reducedCosts.slice(0, data.columnCount);
    let value = stage.bound;
    const phi = new Map<number, DualSolution>();
    for (const [symbol, rates] of derivatives) {
      const way = centre[symbol] - outcome[symbol];
      for (let row = 0; row < multipliers.length; row++) multipliers[row] += way * rates.multipliers[row];
      for (let column = 0; column < reducedCosts.length; column++)
        reducedCosts[column] += way * rates.reducedCosts[column];
      value += way * rates.value;
      phi.set(symbol, new DualSolution(stage, state, outcome, rates));
    }
    const nu = { multipliers, reducedCosts, value, sides: sides.columns };
    return polynomialOf(centre, new DualSolution(stage, state, outcome, nu), phi, this.tests(nu, derivatives, sides));
  }

  dispose(): void {
    this.held.dispose();
  }

  /** A clear sign decides, since the checked bound went by it. Otherwise the basis does. */
  private sidesOf(basis: Basis | undefined): Sides {
    const { answer, data } = this.stage.lp;
    const sideOf = (rate: number, status: number | undefined, lower: number, upper: number): number => {
      const clear = Math.abs(rate) > TOLERANCE * data.costScale;
      if ((clear ? rate > 0 : status === AT_LOWER) && lower > -Infinity) return 1;
      return (clear ? rate < 0 : status === AT_UPPER) && upper < Infinity ? -1 : 0;
    };
    return {
      columns: new Int8Array(data.columnCount).map((_, column) =>
        sideOf(answer.reducedCosts[column], basis?.columns[column], data.lower[column], data.upper[column]),
      ),
      rows: new Int8Array(data.rowCount).map((_, row) =>
        sideOf(answer.multipliers[row], basis?.rows[row], data.rowLower[row], data.rowUpper[row]),
      ),
    };
  }

  /** For each symbol, how the multipliers, the reduced costs and their objective answer one unit of it (13). */
  private derivatives(basis: Basis | undefined, sides: Sides): Map<number, DualRates> {
    const derivatives = new Map<number, DualRates>();
    let isHeld = false;
    for (const [symbol, costs] of this.directions) {
      const basicCosts = costs.filter(([column]) => basis?.columns[column] === BASIC);
      if (basis && basicCosts.length > 0 && !isHeld) this.held.hold(basis);
      isHeld ||= basicCosts.length > 0;
      const phi = basicCosts.length > 0 ? this.held.price(basicCosts) : undefined;
      derivatives.set(symbol, this.ratesOf(costs, phi ?? new Float64Array(sides.rows.length), sides));
    }
    return derivatives;
  }

  private ratesOf(costs: Amounts, multipliers: Float64Array, sides: Sides): DualRates {
    const { answer, data } = this.stage.lp;
    const { starts, ends, indices, values } = data.rows;
    const reducedCosts = new Float64Array(data.columnCount);
    const sizes = new Float64Array(data.columnCount);
    for (const [column, cost] of costs) reducedCosts[column] += cost;
    const negligible = CANCELLATION * multipliers.reduce((largest, entry) => Math.max(largest, Math.abs(entry)), 0);
    let value = 0;
    for (let row = 0; row < multipliers.length; row++) {
      const end = sides.rows[row] < 0 ? data.rowUpper[row] : data.rowLower[row];
      if (Math.abs(multipliers[row]) <= negligible || !Number.isFinite(end)) multipliers[row] = 0;
      if (multipliers[row] === 0) continue;
      value += multipliers[row] * end;
      for (let entry = starts[row]; entry < ends[row]; entry++) {
        reducedCosts[indices[entry]] -= multipliers[row] * values[entry];
        sizes[indices[entry]] += Math.abs(multipliers[row] * values[entry]);
      }
    }
    for (let column = 0; column < reducedCosts.length; column++) {
      if (Math.abs(reducedCosts[column]) <= CANCELLATION * sizes[column]) reducedCosts[column] = 0;
      const side = sides.columns[column];
      value += reducedCosts[column] * (side > 0 ? data.lower : side < 0 ? data.upper : answer.primal)[column];
    }
    return { multipliers, reducedCosts, value, sides: sides.columns, isDerivative: true };
  }

  /** The sign tests (17). Of those in a single symbol only the tightest on each side is kept (Remark 5). */
  private tests(nu: DualRates, derivatives: ReadonlyMap<number, DualRates>, sides: Sides): Form[] {
    const { data } = this.stage.lp;
    const tests = new Map<number | Form, Form>();
    const slopes = new Float64Array(this.centre.length);
    const listed = [...derivatives];
    const keepSign = (kind: "multipliers" | "reducedCosts", index: number, side: number): void => {
      if (listed.every(([, rates]) => rates[kind][index] === 0)) return;
      for (const sign of side === 0 ? [1, -1] : [side]) {
        for (const [symbol, rates] of listed) slopes[symbol] = sign * rates[kind][index];
        const test = withConstant(formOf(slopes, FIRST_SYMBOL), sign * nu[kind][index] + TOLERANCE * data.costScale);
        const key = test.indices.length === 2 ? Math.sign(test.weights[1]) * test.indices[1] : test;
        const rival = tests.get(key);
        if (rival === undefined || roomOf(test) < roomOf(rival)) tests.set(key, test);
      }
    };
    for (const [column, side] of sides.columns.entries())
      if (!this.pinned[column]) keepSign("reducedCosts", column, side);
    for (const [row, side] of sides.rows.entries()) {
      if (data.rowLower[row] < data.rowUpper[row]) keepSign("multipliers", row, side);
    }
    return [...tests.values()];
  }
}

/** How far the one symbol of a test may move from the centre. */
function roomOf({ weights }: Form): number {
  return weights[0] / Math.abs(weights[1]);
}
