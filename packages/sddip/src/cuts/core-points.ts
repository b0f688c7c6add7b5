import { type ChildPoint, type Program, ProgramDraft } from "@recourse/core";
import { rowOf } from "@recourse/lp-backend";
import { midpoint, opposite, widthsOf } from "./states.js";
import type { Trial } from "./trial.js";

/** A point that should lie in the epigraph of a child's value. */
export interface CorePoint {
  readonly state: ArrayLike<number>;
  /** A minimised cost. Infinity means that there is no such point. */
  readonly cost: number;
}

/** The heuristics of Füllner, Sun and Rebennack for finding a core point. */
export type CoreRule = "mid" | "eps" | "relint" | "conv";

/** Every `CoreRule`. */
export const CORE_RULES: readonly CoreRule[] = ["mid", "eps", "relint", "conv"];

const INTERIOR = Symbol("interior state");
/** The `relint` point lies above the child's value by this share of its scale. */
const CLEARANCE = 0.01;

/** The core point of a rule. `epsilon` is the step of `eps`, and `weight` the trial state's share under `conv`. */
export function corePoint(trial: Trial, rule: CoreRule, epsilon: number, weight: number): CorePoint | undefined {
  if (rule === "conv") return combination(trial, weight);
  const onGraph = (state: Float64Array): CorePoint => ({ state, cost: trial.valueAt(state).incumbent });
  if (rule === "mid") return onGraph(midpoint(trial.request.domain));
  if (rule === "eps") return onGraph(nudged(trial, epsilon));
  const state = interiorState(trial);
  return state && { state, cost: onGraph(state).cost + CLEARANCE * trial.scale };
}

/** Moves each entry by `epsilon` towards the middle. Lifted states move in a straight line, to keep to their rows. */
function nudged({ state, request }: Trial, epsilon: number): Float64Array {
  const offsets = midpoint(request.domain).map((middle, entry) => middle - state[entry]);
  const longest = offsets.reduce((most, offset) => Math.max(most, Math.abs(offset)), epsilon);
  const step = (offset: number): number =>
    request.domain.partitions?.length ? (offset * epsilon) / longest : Math.max(-epsilon, Math.min(epsilon, offset));
  return state.map((value, entry) => value + step(offsets[entry]));
}

/** Mixes the trial state with its opposite. Known points stand in for either, where the child has no value there. */
function combination(trial: Trial, weight: number): CorePoint | undefined {
  const { state, request, copyDomain, knowledge } = trial;
  const widths = widthsOf(request.domain);
  const distance = ({ copy }: ChildPoint): number =>
    copy.reduce((total, value, entry) => total + Math.abs(value - state[entry]) / widths[entry], 0);
  const copy = opposite(state, request.domain);
  // Under the parent's rows the opposite state may not be one that the parent can reach.
  const mirrored = { copy, cost: copyDomain.within ? Infinity : trial.valueAt(copy).incumbent };
  if (mirrored.cost < Infinity) knowledge.add(mirrored);
  else if (knowledge.points.length < 2) trial.support(new Float64Array(state.length), 1);
  const byDistance = knowledge.points.sort((first, second) => distance(first) - distance(second));
  const [near, far] = [byDistance.at(0), mirrored.cost < Infinity ? mirrored : byDistance.at(-1)];
  if (near === undefined || far === undefined) return undefined;
  const mix = (own: number, other: number): number => weight * own + (1 - weight) * other;
  return { state: near.copy.map((value, entry) => mix(value, far.copy[entry])), cost: mix(near.cost, far.cost) };
}

/** The copy in a relative interior point of the child's LP relaxation. It is found again when it has become infeasible. */
function interiorState(trial: Trial): Float64Array | undefined {
  const { child, copyDomain } = trial;
  const known = child.memory.get(INTERIOR) as { state: Float64Array; revision: number } | undefined;
  if (known && (known.revision === child.revision() || trial.valueAt(known.state).bound < Infinity)) return known.state;
  const program = child.oracle.scratch(copyDomain);
  const { objective, primal } = trial.solve(mostSlack(program));
  if (objective === Infinity) return undefined;
  const state = Float64Array.from(child.copyColumns, (column) => primal[column] / primal[program.cost.length]);
  child.memory.set(INTERIOR, { state, revision: child.revision() });
  return state;
}

/**
 * Gives each inequality a slack of at most 1, and maximises their sum while a last column stretches the polyhedron.
 * Every inequality that can be strict then is (Freund, Roundy and Todd).
 */
function mostSlack(program: Program): Program {
  const draft = new ProgramDraft();
  for (const _ of program.cost) draft.addColumn({ cost: 0, lower: -Infinity, upper: Infinity });
  const stretch = draft.addColumn({ cost: 0, lower: 1, upper: Infinity });
  const limits = Array.from(program.lower, (lower, column) => ({
    columns: [column],
    values: [1],
    lower,
    upper: program.upper[column],
  }));
  for (const row of [...limits, ...Array.from(program.rowLower, (_, index) => rowOf(program, index))]) {
    const [columns, values] = [[...Array.from(row.columns), stretch], Array.from(row.values)];
    if (row.lower === row.upper) {
      draft.addRow({ columns, values: [...values, -row.lower], lower: 0, upper: 0 });
      continue;
    }
    for (const sign of [1, -1]) {
      const end = sign > 0 ? row.lower : row.upper;
      if (!Number.isFinite(end)) continue;
      const slack = draft.addColumn({ cost: -1, lower: 0, upper: 1 });
      const excess = [...values, -end].map((value) => sign * value);
      draft.addRow({ columns: [...columns, slack], values: [...excess, -1], lower: 0, upper: Infinity });
    }
  }
  return draft.finish();
}
