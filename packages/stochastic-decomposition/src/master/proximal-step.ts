import { SolverError } from "@recourse/core";
import {
  type Engines,
  type FirstStage,
  innerProduct,
  type Point,
  proximalPoint,
  Separator,
} from "@recourse/lp-backend";
import { type FlooredModel, Tangents } from "./minimise.js";

/** The answer to a master problem. */
export interface Step {
  readonly point: Point;
  /** The multiplier of each binding piece of the model. They sum to one. Absent if an LP stood in for the QP. */
  readonly multipliers?: ReadonlyMap<number, number>;
}

/** The height of the epigraph is scaled for the steepest descent that is possible, and on failure for these shares. */
const RESCALINGS = [1, 1e-3, 1e2];
/** The share of the objective's size that round-off may take. */
const ROUND_OFF = 1e-12;

/** A stage's objective at a point, the length of a subgradient there, and the sum of the sizes of its terms. */
export function surveyAt(
  first: FirstStage,
  model: FlooredModel,
  primal: Float64Array,
): { value: number; steepness: number; size: number } {
  const [state, gradient] = [first.stateOf(primal), new Float64Array(primal.length)];
  const slope = new Float64Array(state.length);
  const [cost, future] = [first.costAt(primal, gradient), model.valueAt(state, slope)];
  for (const [entry, column] of first.node.model.outgoing.columns.entries()) gradient[column] += slope[entry];
  const size = gradient.reduce(
    (total, rate, column) => total + Math.abs(rate * primal[column]),
    Math.abs(cost) + Math.abs(future),
  );
  return { value: cost + future, steepness: Math.sqrt(innerProduct(gradient, gradient)), size };
}

/**
 * Minimises a stage's cost plus a model of its future plus `sigma / 2 · |x - centre|²` (6). A QP that fails is
 * rescaled, and then replaced by an LP in a box around the centre. Undefined if even that has no answer.
 */
export function proximalStep(
  first: FirstStage,
  model: FlooredModel,
  centre: Float64Array,
  sigma: number,
  engines: Engines,
): Step | undefined {
  const { value, steepness, size } = surveyAt(first, model, centre);
  const roundOff = ROUND_OFF * size + Number.EPSILON ** 2;
  const separator = new Separator(first, model);
  for (const share of RESCALINGS) {
    const descent = share * Math.max(steepness ** 2 / sigma, 1e8 * roundOff);
    const multipliers = new Map<number, number>();
    const onActive = (piece = -1, multiplier: number): void =>
      void multipliers.set(piece, multiplier + (multipliers.get(piece) ?? 0));
    const slack = Math.max(1e-6, (1e4 * roundOff) / descent);
    const found = proximalPoint(separator, { primal: centre, value }, { sigma: 1 / sigma, descent, slack, onActive });
    const point = found && first.check(found, false);
    if (point) return { point, multipliers: normalised(multipliers) };
  }
  const point = linearStep(first, model, engines, { centre, radius: steepness / sigma / Math.sqrt(centre.length) });
  return point && { point };
}

/** Minimises a stage's cost plus a model of its future, within a box if one is given. Undefined without an optimum. */
export function linearStep(
  first: FirstStage,
  model: FlooredModel,
  engines: Engines,
  box?: { readonly centre: Float64Array; readonly radius: number },
): Point | undefined {
  const { lower, upper } = first.program;
  const tangents = new Tangents(first.node, model);
  const stage = first.createMaster(tangents.valueFunction, engines);
  try {
    box?.centre.forEach((middle, column) => {
      const clamped = (end: number): number => Math.min(Math.max(end, lower[column]), upper[column]);
      stage.lp.setColumnBounds(column, clamped(middle - box.radius), clamped(middle + box.radius));
    });
    return tangents.minimise(stage) === "optimal" ? first.pointOf(stage) : undefined;
  } catch (error) {
    if (error instanceof SolverError) return undefined;
    throw error;
  } finally {
    stage.dispose();
  }
}

function normalised(multipliers: ReadonlyMap<number, number>): Map<number, number> {
  const positive = [...multipliers].filter(([, multiplier]) => multiplier > 0);
  const total = positive.reduce((sum, [, multiplier]) => sum + multiplier, 0);
  return new Map(positive.map(([piece, multiplier]) => [piece, multiplier / total]));
}
