import type { AffineFunction } from "../cuts/linear-cuts.js";
import type { StageProblem } from "../stage/stage-problem.js";
import { DualSolution, forEachTerm, innerProduct } from "./dual-solution.js";

/** How a solution answers one unit of a symbol. */
export interface Response {
  /** The move of each column. */
  readonly columns: Float64Array;
  /** The move of each row's ends, less that of its technology terms. */
  readonly shifts: Float64Array;
}

/** A priced point may pass a bound by this share of `1 + |value|`. Solved ones are allowed a hundred times more. */
const TOLERANCE = 1e-9;
/** A rate this small beside its own terms is cancellation. */
const CANCELLATION = 1e-14;

/**
 * One optimal solution at one state, continued linearly to other outcomes. Wherever the continuation is feasible it
 * gives a cost, and the solution's duals a bound. Feasibility is worked out from the original rows and bounds, so a
 * wrong response can only shrink the bunch.
 */
export class Bunch {
  readonly dual: DualSolution;
  private readonly bound: AffineFunction;
  private readonly cost: AffineFunction;
  /** For each column or row that moves: the least and the most that `rates·outcome` may be, then the rates. */
  private readonly tests: Float64Array;

  /** Reads the stage's last solve, which was optimal at this state and outcome. */
  constructor(stage: StageProblem, state: Float64Array, outcome: Float64Array, responses: readonly Response[]) {
    const { answer, data } = stage.lp;
    this.dual = new DualSolution(stage, state, outcome);
    this.bound = this.dual.at(state);
    const slope = Float64Array.from(responses, ({ columns }) => innerProduct(columns, data.cost));
    forEachTerm(stage.model.random.offset, (_row, _column, symbol, weight) => {
      slope[symbol] += weight;
    });
    this.cost = { intercept: answer.objective - innerProduct(slope, outcome), slope };
    this.tests = feasibilityTests(stage, outcome, responses);
  }

  /** Whether the continued solution satisfies every row and bound under this outcome. */
  covers(outcome: Float64Array): boolean {
    const { tests } = this;
    const symbols = outcome.length;
    for (let start = 0; start < tests.length; start += symbols + 2) {
      let move = 0;
      for (let symbol = 0; symbol < symbols; symbol++) move += tests[start + 2 + symbol] * outcome[symbol];
      if (!(move >= tests[start] && move <= tests[start + 1])) return false;
    }
    return true;
  }

  /** The cost of the continued solution, under an outcome that it covers. */
  costAt(outcome: Float64Array): number {
    return this.cost.intercept + innerProduct(this.cost.slope, outcome);
  }

  /** A lower bound on the stage's value, under any outcome. */
  boundAt(outcome: Float64Array): number {
    return this.bound.intercept + innerProduct(this.bound.slope, outcome);
  }
}

function feasibilityTests(stage: StageProblem, outcome: Float64Array, responses: readonly Response[]): Float64Array {
  const { answer, data } = stage.lp;
  const { starts, ends, indices, values } = data.rows;
  const tests: number[] = [];
  const rates = new Float64Array(outcome.length);
  const addTest = (value: number, lower: number, upper: number): void => {
    if (rates.every((rate) => rate === 0)) return;
    const [here, allowance] = [innerProduct(rates, outcome), TOLERANCE * (1 + Math.abs(value))];
    tests.push(here + lower - value - allowance, here + upper - value + allowance, ...rates);
  };
  for (let column = 0; column < data.columnCount; column++) {
    for (let symbol = 0; symbol < rates.length; symbol++) rates[symbol] = responses[symbol].columns[column];
    addTest(answer.primal[column], data.lower[column], data.upper[column]);
  }
  for (let row = 0; row < data.rowCount; row++) {
    for (let symbol = 0; symbol < rates.length; symbol++) {
      const { columns, shifts } = responses[symbol];
      let rate = -shifts[row];
      let size = Math.abs(rate);
      for (let entry = starts[row]; entry < ends[row]; entry++) {
        rate += values[entry] * columns[indices[entry]];
        size += Math.abs(values[entry] * columns[indices[entry]]);
      }
      rates[symbol] = Math.abs(rate) <= CANCELLATION * size ? 0 : rate;
    }
    let activity = 0;
    for (let entry = starts[row]; entry < ends[row]; entry++) activity += values[entry] * answer.primal[indices[entry]];
    addTest(activity, data.rowLower[row], data.rowUpper[row]);
  }
  return Float64Array.from(tests);
}
