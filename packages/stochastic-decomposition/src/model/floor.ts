import {
  type AffineMap,
  OptionError,
  type PolicyNode,
  type Problem,
  type Program,
  realise,
  type StageModel,
  senseSign,
  stateDomain,
  UnsupportedError,
} from "@recourse/core";
import { CheckedLp, type Engines, NO_FUTURE, StageProblem } from "@recourse/lp-backend";
import { confineState, joinStages, type Link } from "./chain.js";
import { centreOf, type Support, supportOf } from "./noise.js";

/** The option through which a user may state the floor, and its value in the problem's sense. */
export interface StatedBound {
  readonly option: string;
  readonly value?: number;
}

/**
 * The `L` by which cuts are aged: a lower bound on a node's own cost, from every state that its parent can leave.
 * Ageing needs it for the drawn outcome only. So where no one figure follows from the model, as under normal costs or
 * a random technology, each outcome gets its own from one more LP.
 */
export class RecourseFloor {
  private readonly problem: Problem;
  private readonly node: PolicyNode;
  private readonly engines: Engines;
  private readonly stated: StatedBound;
  private readonly before: Link[];
  private readonly common: number;
  private joint: StageProblem | undefined;

  /** `parent` is absent for a node that starts the graph. */
  constructor(
    problem: Problem,
    node: PolicyNode,
    parent: PolicyNode | undefined,
    engines: Engines,
    stated: StatedBound = { option: "costToGoBound" },
  ) {
    this.problem = problem;
    this.node = node;
    this.engines = engines;
    this.stated = stated;
    this.before = parent ? [relaxedParent(problem, parent)] : [];
    this.common = stated.value === undefined ? this.deriveCommon() : senseSign(problem.sense) * stated.value;
  }

  /** The floor under one outcome, as a minimised cost. Throws an `UnsupportedError` if there is none. */
  at(outcome: Float64Array): number {
    if (this.common > -Infinity) return this.common;
    this.joint ??= this.createJoint();
    this.joint.restart();
    this.joint.setOutcome(outcome);
    const status = this.joint.solve();
    // Any floor lies below an outcome that no state makes feasible.
    if (status === "infeasible") return 0;
    if (this.joint.bound > -Infinity) return this.joint.bound;
    throw new UnsupportedError(
      `No bound on the objective of ${this.node.name} follows from the model, and old cuts cannot be aged without one. ` +
        `Give its variables and the states before it limits, or state a bound as ${this.stated.option}.`,
    );
  }

  /** Refuses a stated bound that this cost of the node disproves. */
  check(cost: number): void {
    const { option, value } = this.stated;
    if (value === undefined || cost >= this.common - 1e-7 * (1 + Math.abs(this.common))) return;
    const reached = senseSign(this.problem.sense) * cost;
    throw new OptionError(
      `${option} is ${value}, but ${this.node.name} reached ${reached}. Loosen it, or leave it out.`,
    );
  }

  dispose(): void {
    this.joint?.dispose();
    this.joint = undefined;
  }

  private deriveCommon(): number {
    const { model } = this.node;
    if (model.random.matrix.rows.length > 0) return -Infinity;
    const support = supportOf(this.node);
    const program = withLeastCosts(relaxed(model, support), model, support);
    if (program === undefined) return -Infinity;
    const lp = new CheckedLp(this.joined(program), this.engines);
    try {
      return lp.solve() === "optimal" ? lp.answer.bound : -Infinity;
    } finally {
      lp.dispose();
    }
  }

  private createJoint(): StageProblem {
    const { model } = this.node;
    const program = { ...model, lower: model.lower.slice(), upper: model.upper.slice() };
    return new StageProblem({ ...model, ...this.joined(program) }, NO_FUTURE, this.engines, centreOf(this.node));
  }

  private joined(program: Program): Program {
    const { model } = this.node;
    if (this.before.length === 0) confineState(program, model, this.problem.initialState, this.problem.initialState);
    return joinStages([...this.before, { model, program, weight: 1 }]);
  }
}

/** A program without costs that admits every decision of the parent. */
function relaxedParent(problem: Problem, parent: PolicyNode): Link {
  const { model } = parent;
  const isFirst = problem.root.some((arc) => problem.nodes[arc.node] === parent);
  const earlier = problem.nodes.filter((node) => node.children.some((arc) => problem.nodes[arc.node] === parent));
  const { lower, upper } = isFirst
    ? { lower: problem.initialState, upper: problem.initialState }
    : stateDomain(earlier);
  const program = relaxed(model, supportOf(parent));
  confineState(program, model, lower, upper);
  return { model, program, weight: 0 };
}

/** The model with each random limit at its loosest, and without the rows whose entries vary. */
function relaxed(model: StageModel, support: Support): Program {
  const { rhs, lower, upper, matrix } = model.random;
  const program = realise(
    model,
    support.lower.map((end) => (Number.isFinite(end) ? end : 0)),
  );
  for (const [index, row] of rhs.rows.entries()) {
    const [least, most] = rangeOf(rhs, index, support);
    program.rowLower[row] = model.rowLower[row] + least;
    program.rowUpper[row] = model.rowUpper[row] + most;
  }
  for (const [index, column] of lower.columns.entries()) program.lower[column] = rangeOf(lower, index, support)[0];
  for (const [index, column] of upper.columns.entries()) program.upper[column] = rangeOf(upper, index, support)[1];
  for (const [index, row] of matrix.rows.entries()) {
    const [least, most] = rangeOf(matrix, index, support);
    if (least < most) [program.rowLower[row], program.rowUpper[row]] = [-Infinity, Infinity];
  }
  return program;
}

/** Puts each random cost at its most favourable end. Undefined if one has none, or its column may take either sign. */
function withLeastCosts(program: Program, { random, incoming }: StageModel, support: Support): Program | undefined {
  for (const [index, column] of random.cost.columns.entries()) {
    const [least, most] = rangeOf(random.cost, index, support);
    const cost = program.lower[column] >= 0 ? least : program.upper[column] <= 0 ? most : Number.NaN;
    if (!Number.isFinite(cost) || incoming.columns.includes(column)) return undefined;
    program.cost[column] = cost;
  }
  const offset = random.offset.rows.length > 0 ? rangeOf(random.offset, 0, support)[0] : program.offset;
  return offset > -Infinity ? { ...program, offset } : undefined;
}

function rangeOf(map: AffineMap, index: number, { lower, upper }: Support): [least: number, most: number] {
  let [least, most] = [map.constants[index], map.constants[index]];
  for (let term = map.starts[index]; term < map.starts[index + 1]; term++) {
    const [weight, symbol] = [map.weights[term], map.symbols[term]];
    if (weight === 0) continue;
    least += weight * (weight > 0 ? lower : upper)[symbol];
    most += weight * (weight > 0 ? upper : lower)[symbol];
  }
  return [least, most];
}
