import { type Halfspace, project } from "./projection.js";
import type { Separator } from "./separator.js";

/** The step that `proximalPoint` takes. */
export interface ProximalStep {
  /** The penalty is `|x - centre|² / (2 sigma)`. */
  readonly sigma: number;
  /** The most by which the model can fall below the centre's value. Positive. */
  readonly descent: number;
  /** The share of the predicted descent by which the model may be underestimated. */
  readonly slack: number;
  /** Hears of the binding tangents: the model's `piece` for each, and its multiplier up to a common factor. */
  readonly onActive?: (piece: number | undefined, multiplier: number) => void;
}

/**
 * Minimises a master's objective plus a proximal term, by projecting a point far below the centre on the model's
 * epigraph. That is exact for a weight within 1% of `sigma`. The point lists the first stage's columns, and then the
 * model's rise in scaled units. Undefined if the projection fails.
 */
export function proximalPoint(
  separator: Separator,
  centre: { readonly primal: Float64Array; readonly value: number },
  { sigma, descent, slack, onActive }: ProximalStep,
): Float64Array | undefined {
  const scale = Math.sqrt((100 * descent) / sigma);
  const height = centre.primal.length;
  const pieces = new Map<Halfspace, number | undefined>();
  const violated = (point: Float64Array): Halfspace | undefined => {
    const rise = scale * point[height];
    const constraint = separator.constraint(point);
    if (constraint) return constraint;
    const tangent = separator.objective(point, centre.value + rise, slack * Math.max(-rise, 1e-4 * descent));
    if (tangent === undefined) return undefined;
    tangent.normal[height] = -scale;
    const halfspace = { normal: tangent.normal, limit: tangent.limit - rise };
    pieces.set(halfspace, separator.piece);
    return halfspace;
  };
  return project(Float64Array.of(...centre.primal, -sigma * scale), violated, (halfspace, multiplier) => {
    if (pieces.has(halfspace)) onActive?.(pieces.get(halfspace), multiplier);
  });
}
