import type { LinearCut, Work } from "@recourse/core";
import { innerProduct } from "@recourse/lp-backend";
import { CutSearch } from "./cut-search.js";
import { axis, unitBall } from "./multipliers.js";
import { dualisedEntries, inwardSigns, widthsOf } from "./states.js";
import type { Trial } from "./trial.js";
import { excludes } from "./violation.js";

/** The Benders cut, raised as far as the integer child allows. A feasibility cut is moved in the same way. */
export function strengthenedCut(trial: Trial): LinearCut {
  const { pi, pi0, rhs } = trial.bendersCut;
  return trial.cut(pi, pi0, Math.max(rhs, trial.support(pi, pi0).bound));
}

/**
 * The cut `theta >= value - (value - floor)·H(x)` at a binary state, where `H` is the Hamming distance from it. It is
 * the Benders cut where a limit left either number unproved.
 */
export function integerOptimalityCut(trial: Trial, floor: number): LinearCut {
  const value = Math.max(trial.value.bound, trial.tangent.value);
  if (floor === -Infinity) return trial.bendersCut;
  const pi = inwardSigns(trial.state, trial.request.domain).map((sign) => sign * Math.max(value - floor, 0) + 0);
  return trial.cut(pi, 1, value + innerProduct(pi, trial.state));
}

/**
 * A lower bound on the child's value over the copy domain. Old ones stay valid as the child gains cuts, so it is
 * raised only each time that their number has doubled.
 */
export function floorOf(trial: Trial, relax: boolean): number {
  const { knowledge, child, copyDomain, state } = trial;
  const [{ value, revision }, now] = [knowledge.floor, child.revision()];
  if (value > -Infinity && now <= 2 * revision) return value;
  const zeros = new Float64Array(state.length);
  const solve = (relax: boolean): number =>
    child.oracle.support(zeros, 1, copyDomain, relax ? { relax } : trial.limits).bound;
  const bound = solve(relax);
  knowledge.floor = { value: Math.max(value, bound === -Infinity && !relax ? solve(true) : bound), revision: now };
  return knowledge.floor.value;
}

/** The cut `H(x) >= 1`, which excludes one binary state and no other. */
export function noGoodCut(trial: Trial): LinearCut {
  const pi = inwardSigns(trial.state, trial.request.domain);
  return trial.cut(pi, 0, 1 + innerProduct(pi, trial.state));
}

/**
 * A feasibility cut that separates the trial state from the convex hull of the states at which the integer child is
 * feasible. There is none if the state lies in a hole inside that hull.
 */
export function* exclusionCuts(trial: Trial): Work<LinearCut[]> {
  const { state, request } = trial;
  const widths = widthsOf(request.domain);
  const axes = dualisedEntries(state, request.domain, false).map((entry) => axis(entry, 1 / widths[entry]));
  const search = new CutSearch(trial, unitBall("l1", axes), 0);
  const cut = search.cutOf(yield* search.solver({ tolerance: 0.1 }).maximiseInSteps({ worthwhile: 1e-7 }));
  if (excludes(cut, state)) return [cut];
  return trial.isBinary && trial.value.bound === Infinity ? [noGoodCut(trial)] : [];
}
