import type { Branch, Proximity, StageModel, Visit } from "@recourse/core";
import { type Approximation, StageProblems } from "@recourse/lp-backend";

/** Forward steps with a proximal term. They have their own LPs, so the term can never reach a cut or a bound. */
export class ProximalSteps {
  private readonly approximation: Approximation;
  private readonly stages: StageProblems;
  private readonly models = new Map<StageModel, StageModel>();

  constructor(approximation: Approximation) {
    this.approximation = approximation;
    this.stages = new StageProblems(approximation.problem, approximation.engines);
  }

  step(state: Float64Array, branch: Branch, { centre, penalty }: Proximity): Visit | undefined {
    const { problem, valueFunctions } = this.approximation;
    const node = problem.nodes[branch.node];
    const model = this.models.get(node.model) ?? withDistances(node.model);
    this.models.set(node.model, model);
    const stage = this.stages.get({ ...node, model }, valueFunctions[branch.node]);
    stage.setOutcome(branch.values);
    stage.setState(state);
    for (const [entry, value] of centre.entries())
      stage.lp.setRowBounds(node.model.rowLower.length + entry, value, value);
    for (let column = node.model.cost.length; column < model.cost.length; column++) stage.lp.setCost(column, penalty);
    if (stage.solve() !== "optimal") return this.approximation.step(state, branch);
    return { node: branch.node, state: stage.outgoingState() };
  }

  dispose(): void {
    this.stages.dispose();
  }
}

/** Appends the row `x - above + below = centre` for each outgoing state `x`. */
function withDistances(model: StageModel): StageModel {
  const { matrix, outgoing } = model;
  const states = [...outgoing.columns];
  const first = model.cost.length;
  const padded = (values: Float64Array, count: number, value: number): Float64Array =>
    Float64Array.from([...values, ...Array(count).fill(value)]);
  return {
    ...model,
    cost: padded(model.cost, 2 * states.length, 0),
    lower: padded(model.lower, 2 * states.length, 0),
    upper: padded(model.upper, 2 * states.length, Infinity),
    integer: Uint8Array.from([...model.integer, ...Array(2 * states.length).fill(0)]),
    rowLower: padded(model.rowLower, states.length, 0),
    rowUpper: padded(model.rowUpper, states.length, 0),
    matrix: {
      starts: Int32Array.from([...matrix.starts, ...states.map((_, entry) => matrix.values.length + 3 * (entry + 1))]),
      columns: Int32Array.from([
        ...matrix.columns,
        ...states.flatMap((column, entry) => [column, first + 2 * entry, first + 2 * entry + 1]),
      ]),
      values: Float64Array.from([...matrix.values, ...states.flatMap(() => [1, -1, 1])]),
    },
  };
}
