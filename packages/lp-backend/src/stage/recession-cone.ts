import { packRandomTerms, type StageModel } from "@recourse/core";

/** The directions in which a stage's solutions can move without end: every finite limit becomes zero. `held` stay put. */
export function recessionCone(model: StageModel, held: ReadonlySet<number> = new Set()): StageModel {
  const cone = (limits: Float64Array): Float64Array => limits.map((limit) => (Number.isFinite(limit) ? 0 : limit));
  const columnCone = (limits: Float64Array): Float64Array =>
    cone(limits).map((limit, column) => (held.has(column) ? 0 : limit));
  const program = {
    ...model,
    quadratic: undefined,
    offset: 0,
    lower: columnCone(model.lower),
    upper: columnCone(model.upper),
    rowLower: cone(model.rowLower),
    rowUpper: cone(model.rowUpper),
  };
  return {
    ...program,
    random: { ...packRandomTerms(program, []), cost: model.random.cost, matrix: model.random.matrix },
  };
}
