import type { Work } from "@recourse/core";
import type { CutModel } from "../master/cut-model.js";
import { deviationFrom, type Evaluation, INFEASIBLE, type Oracle, STRIDE, TangentSum } from "./oracle.js";
import { partStart, type Scenarios } from "./scenarios.js";
import type { Subproblems, Tangent } from "./subproblems.js";

/** A sweep that has met this many infeasible scenarios has learnt enough of its state. */
const MOST_INFEASIBLE = 64;
/** Each trial point costs a master solve, so at least this share of the groups is solved at it. */
const LEAST_SHARE = 0.1;

/** Solves the scenarios group by group, with one cut for each: the single, aggregated and multi-cut methods. */
export class Sweep implements Oracle {
  private readonly model: CutModel;
  private readonly scenarios: Scenarios;
  private readonly subproblems: Subproblems;
  private readonly sum: TangentSum;
  /** A sweep that stops early is taken up here by the next, so that all groups get their turn. */
  private nextGroup = 0;

  constructor(model: CutModel, scenarios: Scenarios, subproblems: Subproblems) {
    this.model = model;
    this.scenarios = scenarios;
    this.subproblems = subproblems;
    this.sum = new TangentSum(subproblems.tangent.slope.length);
  }

  *evaluate(state: Float64Array, target: number): Work<Evaluation> {
    const { model, sum, subproblems } = this;
    const { groups } = model;
    const mayStop = target < Infinity && model.additive;
    const values = mayStop ? model.groupValues(state) : new Float64Array(groups);
    let estimate = mayStop ? model.total(values) : -Infinity;
    const solve = (scenario: number): Tangent => subproblems.solve(scenario);
    subproblems.setState(state);
    let [done, mean, meanSquare] = [0, 0, 0];
    for (; done < groups && model.infeasibleCount < MOST_INFEASIBLE; done++) {
      if (estimate > target && done >= LEAST_SHARE * groups) break;
      const group = this.nextGroup;
      this.nextGroup = (group + 1) % groups;
      yield* this.cutGroup(group, state, solve);
      const cost = sum.cost / sum.mass;
      if (estimate > -Infinity) estimate += model.weight * sum.mass * (cost - values[group]);
      values[group] = cost;
      mean += sum.cost;
      meanSquare += sum.squaredCost;
    }
    model.refine(state);
    if (model.excludeInfeasible(state)) return INFEASIBLE;
    if (done < groups) return { value: estimate, exact: false };
    return { value: model.total(values), exact: true, deviation: model.weight * deviationFrom(mean, meanSquare) };
  }

  *estimate(state: Float64Array): Work<void> {
    const { model, subproblems } = this;
    subproblems.setState(state);
    for (let group = 0; group < model.groups; group++) {
      yield* this.cutGroup(group, state, (scenario) => subproblems.estimate(scenario));
    }
    model.refine(state);
  }

  /** Leaves the group's tangents in `sum`. */
  private *cutGroup(group: number, state: Float64Array, tangentOf: (scenario: number) => Tangent): Work<void> {
    const { model, scenarios, sum } = this;
    const end = partStart(group + 1, model.groups, scenarios.count);
    sum.clear();
    for (let start = partStart(group, model.groups, scenarios.count); start < end; start += STRIDE) {
      this.addTangents(start, Math.min(end, start + STRIDE), state, tangentOf);
      if (model.infeasibleCount >= MOST_INFEASIBLE) return;
      yield;
    }
    if (Number.isFinite(sum.bound)) model.add(group, sum.cutAt(state), state);
  }

  private addTangents(start: number, end: number, state: Float64Array, tangentOf: (scenario: number) => Tangent): void {
    const { model, scenarios, sum } = this;
    for (let scenario = start; scenario < end; scenario++) {
      const tangent = tangentOf(scenario);
      sum.add(scenarios.probability, tangent);
      if (tangent.feasible) continue;
      model.noteInfeasible(scenarios, tangent, state);
      sum.bound = -Infinity;
    }
  }
}
