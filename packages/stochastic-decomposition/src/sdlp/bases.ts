import type { Basis, StageModel } from "@recourse/core";
import {
  type AffineFunction,
  BASIC,
  type Engines,
  type FirstStage,
  HeldBasis,
  innerProduct,
  type Point,
  type RecourseModel,
  type StageProblem,
} from "@recourse/lp-backend";
import { tangentAt } from "../master/minimise.js";

/** A basis's solution as an affine function of the stage's levers (28). */
interface BasicSolution {
  /** With every lever at zero. */
  readonly origin: Float64Array;
  /** For each lever that the basis feels. */
  readonly responses: ReadonlyMap<number, Float64Array>;
}

const [AT_LOWER, AT_UPPER] = [0, 2];
/** Each decision tries them all. */
const MOST_BASES = 500;
/** A basic variable may pass its bound by this share of `1 + |value|`. */
const TOLERANCE = 1e-9;

/**
 * The basic feasible policy of one stage (§4.3.2). A state and an outcome reach the stage only through its levers:
 * the right-hand sides `b - C x` of some rows, then the random lower bounds, then the random upper bounds.
 */
export class Bases {
  private readonly model: StageModel;
  private readonly held: HeldBasis;
  /** The rows that are levers. */
  private readonly rows: number[];
  private readonly isIncoming: Uint8Array;
  /** Oldest first. */
  private readonly solutions = new Map<string, BasicSolution>();

  /** `stage` has no future, so that its bases are those of the stage's own polyhedron. */
  constructor({ model, lp }: StageProblem, engines: Engines) {
    const { starts, columns } = model.matrix;
    this.model = model;
    this.held = new HeldBasis(lp.data.snapshot(true), engines);
    this.isIncoming = new Uint8Array(model.cost.length);
    for (const column of model.incoming.columns) this.isIncoming[column] = 1;
    const seesState = (row: number): boolean =>
      columns.subarray(starts[row], starts[row + 1]).some((column) => this.isIncoming[column]);
    this.rows = [...model.rowLower.keys()].filter((row) => seesState(row) || model.random.rhs.rows.includes(row));
  }

  /** Stores the basis in which the stage's last solve ended. `situation` is asked for only if that is new. */
  learn({ lp }: StageProblem, situation: () => FirstStage): void {
    const basis = lp.getBasis();
    const key = `${basis?.columns.join("")} ${basis?.rows.join("")}`;
    if (basis === undefined || this.solutions.has(key) || this.solutions.size === MOST_BASES) return;
    const responses = this.responsesOf(basis);
    const levers = this.leversOf(situation()).map((lever) => -lever);
    if (responses)
      this.solutions.set(key, {
        origin: solutionAt({ origin: lp.answer.primal.slice(0, this.model.cost.length), responses }, levers),
        responses,
      });
  }

  /** The feasible basic solution that costs least with its future, the oldest among equals (29); none if none is feasible. */
  decide(situation: FirstStage, future: RecourseModel | undefined): Point | undefined {
    const levers = this.leversOf(situation);
    const tangents: AffineFunction[] = [];
    let [best, least]: [Point | undefined, number] = [undefined, Infinity];
    for (const solution of this.solutions.values()) {
      const point = this.ifFeasible(solutionAt(solution, levers), situation);
      // The future is dear to evaluate, and its tangents rule out most points.
      if (
        !point ||
        tangents.some(({ intercept, slope }) => point.cost + intercept + innerProduct(slope, point.state) >= least)
      )
        continue;
      const tangent = future && tangentAt(future, point.state);
      const value = point.cost + (tangent?.value ?? 0);
      if (tangent) tangents.push(tangent);
      if (value < least) [best, least] = [point, value];
    }
    return best;
  }

  /** Frees the solver's memory. It can still decide. */
  dispose(): void {
    this.held.dispose();
  }

  private ifFeasible(primal: Float64Array, situation: FirstStage): Point | undefined {
    const { lower, upper } = situation.program;
    for (let column = 0; column < primal.length; column++) {
      if (this.isIncoming[column]) primal[column] = lower[column];
      const excess = Math.max(lower[column] - primal[column], primal[column] - upper[column]);
      if (excess > TOLERANCE * (1 + Math.abs(primal[column]))) return undefined;
    }
    return situation.check(primal, false);
  }

  private leversOf({ program }: FirstStage): number[] {
    const { rowLower, rowUpper, matrix, lower, upper } = program;
    const { random } = this.model;
    const sides = this.rows.map((row) => {
      let side = [rowLower[row], rowUpper[row]].find(Number.isFinite) ?? 0;
      for (let entry = matrix.starts[row]; entry < matrix.starts[row + 1]; entry++) {
        if (this.isIncoming[matrix.columns[entry]]) side -= matrix.values[entry] * lower[matrix.columns[entry]];
      }
      return side;
    });
    return [
      ...sides,
      ...Array.from(random.lower.columns, (column) => lower[column]),
      ...Array.from(random.upper.columns, (column) => upper[column]),
    ];
  }

  private responsesOf(basis: Basis): Map<number, Float64Array> | undefined {
    const { held, rows } = this;
    const { random } = this.model;
    const ofBound = (status: number) => (column: number) =>
      basis.columns[column] === status ? held.move([], [[column, 1]]) : null;
    held.hold(basis);
    const moves = [
      ...rows.map((row) => (basis.rows[row] === BASIC ? null : held.move([[row, 1]]))),
      ...Array.from(random.lower.columns, ofBound(AT_LOWER)),
      ...Array.from(random.upper.columns, ofBound(AT_UPPER)),
    ];
    if (moves.includes(undefined)) return undefined;
    return new Map(moves.flatMap((move, lever) => (move ? [[lever, move]] : [])));
  }
}

function solutionAt({ origin, responses }: BasicSolution, levers: readonly number[]): Float64Array {
  const primal = origin.slice();
  for (const [lever, response] of responses) {
    const level = levers[lever];
    for (let column = 0; column < primal.length; column++) primal[column] += level * response[column];
  }
  return primal;
}
