import {
  checkChoice,
  checkFlag,
  checkNumber,
  checkOptionNames,
  checkProblem,
  checkVector,
  createProblem,
  discrete,
  type Problem,
  UnsupportedError,
} from "@recourse/core";
import { countOption, streamOption } from "../options.js";
import { samplerOption } from "../samplers/monte-carlo.js";
import { commonTree } from "./common-tree.js";
import { independentTree } from "./independent-tree.js";
import { randomFactors } from "./node-sample.js";
import type { SampleOptions } from "./sample-problem.js";

/** Where a subtree starts. */
export interface TreeStart {
  /** Index into `problem.nodes`. */
  readonly node: number;
  /** The node's incoming state. */
  readonly state: ArrayLike<number>;
  /** The value of each of the node's symbols. Without it, they are sampled too. */
  readonly outcome?: ArrayLike<number>;
}

/** How a sample tree is drawn. */
export interface TreeOptions extends Omit<SampleOptions, "samples"> {
  /** Draws below each node, by the stage of its children. Where nothing is random there is one child. */
  readonly branches: number | ((stage: number) => number);
  /** New draws at every node (the default), or one set for each stage, which keeps the graph's shape. */
  readonly samples?: "independent" | "common";
  /** Merges equal siblings, so that the tree of a finite problem never outgrows the true one. */
  readonly collapse?: boolean;
  /** Samples only what follows this situation. Nodes keep their stage numbers. */
  readonly from?: TreeStart;
  /** Independent samples are refused beyond this. Sibling leaves count as one node. Defaults to 200,000. */
  readonly maxNodes?: number;
}

/** A problem on a sample tree. Its nodes share the stage models of the problem it was drawn from. */
export interface SampleTree extends Problem {
  /** For each node, the index of the node that it stands for: where that problem's policy is asked. */
  readonly origin: Int32Array;
}

const PLACE = "sampleTree()";
const OPTIONS = ["branches", "samples", "collapse", "from", "maxNodes", "seed", "stream", "sampler"];

/**
 * Samples noise and transitions alike (Chiralaksanakul and Morton, "Assessing Policy Quality in Multi-stage Stochastic
 * Programming", §2.2 and §7). Under expectation, the tree's optimum is on average no worse than the problem's.
 */
export function sampleTree(problem: Problem, options: TreeOptions): SampleTree {
  checkProblem(PLACE, problem);
  checkOptionNames(PLACE, options, OPTIONS);
  if (problem.traits.graph === "cyclic") {
    throw new UnsupportedError(`${PLACE}: the graph is cyclic, so its tree never ends. Use sampleProblem().`);
  }
  const kind = checkChoice(`${PLACE}: samples`, options.samples ?? "independent", ["independent", "common"]);
  const start = options.from === undefined ? problem : startedAt(problem, options.from);
  const { nodes, root, origin } = (kind === "common" ? commonTree : independentTree)({
    problem: start,
    branchesAt: countOption(`${PLACE}: branches`, options.branches),
    collapse: checkFlag(`${PLACE}: collapse`, options.collapse ?? false),
    sampler: samplerOption(PLACE, options.sampler),
    stream: streamOption(PLACE, options, "sample"),
    maxNodes: checkNumber(`${PLACE}: maxNodes`, options.maxNodes ?? 200_000, { min: 1, integer: true }),
  });
  const { name, sense, initialState, warnings, markovScales } = start;
  const exact =
    start.root.length === 1 &&
    origin.every((index) => start.nodes[index].children.length <= 1 && randomFactors(start.nodes[index]).length === 0);
  const sameGraph = kind === "common" && start === problem && problem.traits.graph === "linear";
  const tree = createProblem({
    name,
    sense,
    initialState,
    warnings,
    nodes,
    root,
    label: exact ? problem.label : "sampled",
    ...(sameGraph && !exact && { source: problem }),
    ...(kind === "common" && markovScales && { markovScales }),
  });
  return { ...tree, origin: Int32Array.from(origin) };
}

/** The same nodes under another root. Only the samplers see it, and they keep what can be reached. */
function startedAt(problem: Problem, from: TreeStart): Problem {
  checkOptionNames(`${PLACE}: from`, from, ["node", "state", "outcome"]);
  const index = checkNumber(`${PLACE}: from.node`, from.node, { min: 0, below: problem.nodes.length, integer: true });
  const node = problem.nodes[index];
  const vector = (field: string, values: ArrayLike<number>, length: number): Float64Array => {
    if (length > 0 || values?.length !== 0) checkVector(`${PLACE}, from.${field} at ${node.name}`, values, length);
    return Float64Array.from(values);
  };
  const initialState = vector("state", from.state, node.model.incoming.names.length);
  const root = [{ node: index, probability: 1 }];
  if (from.outcome === undefined) return { ...problem, root, initialState };
  const outcome = vector("outcome", from.outcome, node.model.symbols.length);
  const noise = outcome.length === 0 ? [] : [{ symbols: Int32Array.from(outcome.keys()), law: discrete([outcome]) }];
  return { ...problem, root, initialState, nodes: problem.nodes.with(index, { ...node, noise }) };
}
