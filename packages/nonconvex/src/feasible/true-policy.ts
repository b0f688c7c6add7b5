import {
  type Action,
  createPolicy,
  type NamedInput,
  namedDecisions,
  namedValues,
  OptionError,
  type Policy,
  type Problem,
  readNamed,
  type StageModel,
  type ValueFunction,
} from "@recourse/core";
import { cutPolicy, type Engines } from "@recourse/lp-backend";
import type { Relaxation } from "../relaxation/relaxation.js";
import { type TruePoint, TrueStage } from "./true-stage.js";

/** One nonlinear stage in one situation, for an outside solver. */
export interface StageRequest {
  readonly node: string;
  /** The stage as compiled, with its `nonlinear` terms. */
  readonly model: StageModel;
  readonly state: Record<string, number>;
  readonly observed: Record<string, number>;
  /** The decisions that solve the relaxed stage. They may violate its nonlinear constraints. */
  readonly start: Record<string, number>;
  /** The largest `violation` that counts as feasible. */
  readonly tolerance: number;
  /** The `objective` is to be minimised, and includes the cost-to-go. Decisions left out keep their start. */
  evaluate(decisions: NamedInput): { readonly objective: number; readonly violation: number };
}

/** Returns decisions that differ from the start, or nothing. They are checked, and used if nothing better is known. */
export type StageSolver = (request: StageRequest) => NamedInput | undefined;

/** A model of every node's future that no longer changes. */
export interface Outlook {
  readonly valueFunctions: readonly ValueFunction[];
  /** With the discount. */
  costAfter(node: number, state: Float64Array): number;
}

/** What counts as a solution of a nonlinear stage, and who helps to find one. */
export interface Feasibility {
  readonly tolerance: number;
  readonly stageSolver: StageSolver | undefined;
}

/**
 * The policy for the nonlinear problem, on any engines. It solves the relaxation as it is now with the incoming state
 * held, moves to a truly feasible point, and pays that point's true cost. Where it finds none it has no decision.
 */
export function truePolicy(
  problem: Problem,
  relaxation: Relaxation,
  outlook: Outlook,
  { tolerance, stageSolver }: Feasibility,
): (engines: Engines) => Policy {
  const relaxed = relaxation.problem;
  const stateOf = (node: number, { primal }: TruePoint): Float64Array =>
    Float64Array.from(problem.nodes[node].model.outgoing.columns, (column) => primal[column]);
  const objectiveOf = (node: number, point: TruePoint): number =>
    point.cost + outlook.costAfter(node, stateOf(node, point));

  function askOutside(node: number, stage: TrueStage, start: TruePoint, outcome: Float64Array): TruePoint | undefined {
    const { name, model } = problem.nodes[node];
    const names = Array.from(model.decisions, (column) => model.columnNames[column]);
    const read = (columns: Int32Array): Float64Array => Float64Array.from(columns, (column) => start.primal[column]);
    const pointOf = (decisions: NamedInput): TruePoint => {
      const primal = start.primal.slice();
      const values = readNamed(`stageSolver at ${name}`, names, decisions, read(model.decisions));
      for (const [index, column] of model.decisions.entries()) primal[column] = values[index];
      return stage.settle(primal);
    };
    const answer = stageSolver?.({
      node: name,
      model,
      tolerance,
      state: namedValues(model.incoming.names, read(model.incoming.columns)),
      observed: namedValues(model.symbols, outcome),
      start: namedDecisions(model, start.primal),
      evaluate(decisions) {
        const point = pointOf(decisions);
        return { objective: objectiveOf(node, point), violation: point.violation };
      },
    });
    if (answer instanceof Promise) throw new OptionError("stageSolver must not be async, since a policy cannot wait.");
    const point = answer ? pointOf(answer) : undefined;
    return point && point.violation <= tolerance ? point : undefined;
  }

  function trueAction(node: number, action: Action, outcome: Float64Array, engines: Engines): Action | undefined {
    const stage = new TrueStage(problem.nodes[node].model, relaxation.meshesOf(node), outcome);
    const start = stage.settle(action.primal);
    const [best] = [stage.repair(start, tolerance, engines), stageSolver && askOutside(node, stage, start, outcome)]
      .filter((point) => point !== undefined)
      .sort((first, second) => objectiveOf(node, first) - objectiveOf(node, second));
    if (best === undefined) return undefined;
    const state = stateOf(node, best);
    return { primal: best.primal, duals: undefined, state, cost: best.cost, costToGo: outlook.costAfter(node, state) };
  }

  return (engines) => {
    const relaxedPolicy = cutPolicy(relaxed, outlook.valueFunctions, engines);
    return createPolicy(problem, () => {
      const session = relaxedPolicy.open();
      return {
        act(node, state, outcome) {
          const action = session.act(node, state, outcome);
          return action && problem.nodes[node].model.nonlinear ? trueAction(node, action, outcome, engines) : action;
        },
        close: () => session.close(),
      };
    });
  };
}
