import {
  type Action,
  type AffineMap,
  checkChoice,
  checkNumber,
  checkOptionNames,
  checkPlugin,
  checkProblem,
  createPolicy,
  createProblem,
  type LpBackend,
  type NamedInput,
  namedValues,
  OptionError,
  outcomeCount,
  type Policy,
  type PolicyNode,
  type Problem,
  type Program,
  readNamed,
  realise,
  type Sampler,
  type StageModel,
  type Stream,
  TooLargeError,
  UnsupportedError,
} from "@recourse/core";
import { type Engines, loadEngines, solveOnce } from "@recourse/lp-backend";
import { createStream, drawOutcome, sampleTree, type TreeStart } from "@recourse/sampling";
import { unfold } from "./form/unfold.js";
import { withSureOutcome } from "./paths.js";

/**
 * Draws the symbols of stage `history.length`, given those of every earlier stage. A symbol that it leaves out follows
 * its law in the model. All its randomness must come from the stream.
 */
export type ConditionalSampler = (history: readonly Record<string, number>[], stream: Stream) => NamedInput;

/** How a rolling-horizon policy looks ahead. */
export interface RollingOptions {
  /**
   * A number makes a fan: that many branches at the next random stage, each continued by one path. A function gives the
   * draws below each node of the look-ahead tree, by their stage and the stage that is being decided.
   */
  readonly branches: number | ((stage: number, deciding: number) => number);
  /** Defaults to 1. */
  readonly seed?: number;
  /** As in `sampleTree`: new draws at every node (the default), or one set for each stage. */
  readonly tree?: "independent" | "common";
  readonly collapse?: boolean;
  readonly sampler?: Sampler;
  /**
   * Replaces the graph's process by one that may depend on its whole past. The policy's state then carries that past,
   * as entries named `symbol@stage`, so handing each decision's state to the next is all it takes.
   */
  readonly conditional?: ConditionalSampler;
  /** The relative gap at which an integer look-ahead may stop. */
  readonly gap?: number;
  readonly backend?: LpBackend;
}

/** The sample tree of what may follow a situation. */
type LookAhead = (start: Required<TreeStart>, stream: Stream) => Problem;

const PLACE = "rollingHorizon()";
const TREE_OPTIONS = ["tree", "collapse", "sampler"] as const;
const MOST_NODES = 200_000;

/**
 * The policy that, in each situation, samples a tree of the remaining stages, solves its extensive form and keeps the
 * first decision: P2 of Chiralaksanakul and Morton, and with a fan the rolling-horizon solver of Ding, Ahmed and
 * Shapiro. Each tree depends only on the seed and the situation. Its simulated cost bounds the optimum from one side.
 */
export async function rollingHorizon(problem: Problem, options: RollingOptions): Promise<Policy> {
  checkOptions(problem, options);
  const { conditional, gap, seed = 1 } = options;
  const streams = createStream(seed, "rolling horizon");
  const lookAhead = conditional ? conditionalTrees(problem, options, conditional) : graphTrees(problem, options);
  const stated = conditional ? withHistory(problem) : problem;
  const engines = await loadEngines(options.backend);
  return createPolicy(stated, () => {
    // Every path starts in the same situation, whose tree is the largest.
    const firstActions = new Map<string, Action | undefined>();
    const act = (node: number, state: Float64Array, outcome: Float64Array): Action | undefined => {
      const situation = `${node} ${state.join()} ${outcome.join()}`;
      if (firstActions.has(situation)) return firstActions.get(situation);
      const decided = firstAction(lookAhead({ node, state, outcome }, streams.derive(situation)), engines, gap);
      const action = decided && conditional ? recordHistory(decided, problem.nodes[node], state, outcome) : decided;
      if (node === problem.root[0].node && problem.traits.deterministicFirstStage) firstActions.set(situation, action);
      return action;
    };
    return { act, close: () => {} };
  });
}

function checkOptions(problem: Problem, options: RollingOptions): void {
  checkProblem(PLACE, problem);
  checkOptionNames(PLACE, options, ["branches", "seed", "conditional", "gap", "backend", ...TREE_OPTIONS]);
  const { branches, conditional } = options;
  if (typeof branches !== "function") checkNumber(`${PLACE}: branches`, branches, { min: 1, integer: true });
  checkNumber(`${PLACE}: gap`, options.gap ?? 0, { min: 0 });
  checkChoice(`${PLACE}: tree`, options.tree ?? "independent", ["independent", "common"]);
  checkPlugin(`${PLACE}: sampler`, options.sampler, "points", "latinHypercube");
  checkPlugin(`${PLACE}: backend`, options.backend, "createModel", "await loadBackend()");
  if (problem.traits.graph === "cyclic") {
    throw new UnsupportedError(`${PLACE}: the graph is cyclic, so it has no last stage to look ahead to. Use sddp.`);
  }
  if (conditional === undefined) return;
  if (typeof conditional !== "function") throw new OptionError(`${PLACE}: conditional must be a function.`);
  const idle = TREE_OPTIONS.find((name) => options[name] !== undefined);
  if (idle) throw new OptionError(`${PLACE}: a conditional sampler makes its own draws, so leave out ${idle}.`);
}

/** The draws below each node by stage, while `deciding`. */
function branchesFrom(
  { branches }: RollingOptions,
  deciding: number,
  isRandom: readonly boolean[],
): (stage: number) => number {
  const fanStage = isRandom.indexOf(true, deciding + 1);
  if (typeof branches === "number") return (stage) => (stage === fanStage ? branches : 1);
  return (stage) =>
    checkNumber(`${PLACE}: branches for stage ${stage}`, branches(stage, deciding), { min: 1, integer: true });
}

function graphTrees(problem: Problem, options: RollingOptions): LookAhead {
  const { nodes } = problem;
  const { tree: samples, collapse, sampler } = options;
  const isRandom: boolean[] = [];
  for (const { children } of nodes) {
    for (const { node } of children)
      isRandom[nodes[node].stage] ||= children.length > 1 || outcomeCount(nodes[node]) > 1;
  }
  return (from, stream) => {
    const branches = branchesFrom(options, nodes[from.node].stage, isRandom);
    return sampleTree(problem, { from, branches, samples, collapse, sampler, stream });
  };
}

function conditionalTrees(problem: Problem, options: RollingOptions, conditional: ConditionalSampler): LookAhead {
  const stages = stageNodes(problem);
  const isRandom = stages.map(({ model }) => model.symbols.length > 0);
  const draw = (history: readonly Record<string, number>[], stream: Stream): Float64Array => {
    const node = stages[history.length];
    const own = new Float64Array(node.model.symbols.length);
    drawOutcome(node, stream.derive("model"), own);
    for (const { symbols, markov } of node.noise) if (markov) for (const symbol of symbols) own[symbol] = Number.NaN;
    const place = `${PLACE}: the conditional sampler in stage ${history.length}`;
    return own.length === 0 ? own : readNamed(place, node.model.symbols, conditional(history, stream), own);
  };
  return ({ node, state, outcome }, stream) => {
    const first = problem.nodes[node];
    const values = Array.from(state);
    const initialState = Float64Array.from(values.splice(0, first.model.incoming.names.length));
    values.push(...Array.from(outcome));
    const past = stages
      .slice(0, first.stage + 1)
      .map(({ model }) => namedValues(model.symbols, values.splice(0, model.symbols.length)));
    const branchesAt = branchesFrom(options, first.stage, isRandom);
    const nodes: PolicyNode[] = [];
    // The list grows as it is walked, breadth first.
    const pending = [{ node: first, outcome: Float64Array.from(outcome) as Float64Array, history: past }];
    for (const { node, outcome, history } of pending) {
      const next = stages[history.length];
      const count = next === undefined ? 0 : isRandom[history.length] ? branchesAt(history.length) : 1;
      if (pending.length + count > MOST_NODES) {
        throw new TooLargeError(`${PLACE}: a look-ahead tree passes ${MOST_NODES} nodes. Take fewer branches.`);
      }
      const children = Array.from({ length: count }, () => {
        const drawn = draw(history, stream.derive(pending.length));
        const child = { node: next, outcome: drawn, history: [...history, namedValues(next.model.symbols, drawn)] };
        return { node: pending.push(child) - 1, probability: 1 / count };
      });
      nodes.push({ ...withSureOutcome(problem, node, outcome), name: `${node.name} #${nodes.length}`, children });
    }
    const { name, sense, warnings } = problem;
    const root = [{ node: 0, probability: 1 }];
    return createProblem({ name, sense, warnings, label: "sampled", initialState, root, nodes });
  };
}

/** One node for each stage from 0 on, which stands for all of that stage. */
function stageNodes({ nodes }: Problem): PolicyNode[] {
  const stages: PolicyNode[] = [];
  for (const node of nodes.filter(({ stage }) => stage >= 0)) {
    stages[node.stage] ??= node;
    const isLayered = node.children.every((child) => nodes[child.node].stage === node.stage + 1);
    if (isLayered && node.model === stages[node.stage].model) continue;
    throw new UnsupportedError(
      `${PLACE}: a conditional sampler needs one model for each stage, and ${node.name} has its own. Use multistage().`,
    );
  }
  return stages;
}

/** Solves a tree from a cold start, so that ties never depend on earlier situations. */
function firstAction(tree: Problem, engines: Engines, gap: number | undefined): Action | undefined {
  const { program, blocks } = unfold(tree, undefined, "solve");
  const [{ node, branch, columns, firstRow }] = blocks;
  const answer = solveOnce(program, engines, { gap });
  if (answer.status === "unbounded") {
    throw new UnsupportedError(
      `${PLACE}: the tree sampled in stage ${node.stage} is unbounded, as when few branches promise a sure gain. ` +
        "Take more branches, or give the variables limits.",
    );
  }
  if (answer.objective === Infinity) return undefined;
  const { model } = node;
  const primal = Float64Array.from(columns, (column) => answer.primal[column]);
  const cost = costAt(realise(model, branch.values), primal);
  return {
    primal,
    duals: program.integer.includes(1)
      ? undefined
      : answer.multipliers.slice(firstRow, firstRow + model.rowNames.length),
    state: Float64Array.from(model.outgoing.columns, (column) => primal[column]),
    cost,
    costToGo: answer.objective - cost,
  };
}

function costAt({ offset, cost, quadratic }: Program, point: Float64Array): number {
  const linear = cost.reduce((total, price, column) => total + price * point[column], offset);
  if (quadratic === undefined) return linear;
  const { first, second, values } = quadratic;
  return values.reduce((total, value, term) => total + value * point[first[term]] * point[second[term]], linear);
}

/** An action of the original model as one of its counterpart in `withHistory`. */
function recordHistory(action: Action, node: PolicyNode, state: Float64Array, outcome: Float64Array): Action {
  const history = [...state.subarray(node.model.incoming.names.length), ...outcome];
  const extended = (values: Float64Array): Float64Array => Float64Array.from([...values, ...history]);
  return { ...action, primal: extended(action.primal), state: extended(action.state) };
}

/** The same problem with every observed value as a further state, so that a situation determines its history. */
function withHistory(problem: Problem): Problem {
  const past: string[] = [];
  const models = stageNodes(problem).map(({ model }, stage) => {
    const recorded = model.symbols.map((symbol) => `${symbol}@${stage}`);
    const extended = withPastColumns(model, [...past], recorded);
    past.push(...recorded);
    return extended;
  });
  return createProblem({
    ...problem,
    nodes: problem.nodes.map((node) => ({ ...node, model: models[node.stage] ?? node.model })),
  });
}

/** Appends a column for each `past` state, which passes through, and one fixed at each of the model's symbols. */
function withPastColumns(model: StageModel, past: readonly string[], recorded: readonly string[]): StageModel {
  const names = [...past, ...recorded];
  const columns = names.map((_, index) => model.cost.length + index);
  const padded = (values: Float64Array, fill: (index: number) => number): Float64Array =>
    Float64Array.from([...values, ...names.map((_, index) => fill(index))]);
  const joined = (values: Int32Array, more: readonly number[]): Int32Array => Int32Array.from([...values, ...more]);
  const ownSymbols = [...recorded.keys()];
  const fixedAtSymbols = (map: AffineMap): AffineMap => ({
    rows: joined(map.rows, Array(recorded.length).fill(-1)),
    columns: joined(map.columns, columns.slice(past.length)),
    constants: Float64Array.from([...map.constants, ...Array(recorded.length).fill(0)]),
    starts: joined(
      map.starts,
      ownSymbols.map((symbol) => map.symbols.length + symbol + 1),
    ),
    symbols: joined(map.symbols, ownSymbols),
    weights: Float64Array.from([...map.weights, ...Array(recorded.length).fill(1)]),
  });
  const { incoming, outgoing, random } = model;
  return {
    ...model,
    columnNames: [...model.columnNames, ...names],
    cost: padded(model.cost, () => 0),
    lower: padded(model.lower, (index) => (index < past.length ? -Infinity : 0)),
    upper: padded(model.upper, (index) => (index < past.length ? Infinity : 0)),
    integer: Uint8Array.from([...model.integer, ...names.map(() => 0)]),
    incoming: { names: [...incoming.names, ...past], columns: joined(incoming.columns, columns.slice(0, past.length)) },
    outgoing: { names: [...outgoing.names, ...names], columns: joined(outgoing.columns, columns) },
    random: { ...random, lower: fixedAtSymbols(random.lower), upper: fixedAtSymbols(random.upper) },
  };
}
