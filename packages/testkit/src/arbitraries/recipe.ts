import { checkNumber, checkOptionNames, type Sense } from "@recourse/core";
import fc from "fast-check";
import { type Feature, flag, seeds } from "./dice.js";

/** What a random problem may have. */
export interface ProblemFeatures {
  readonly firstStageNoise: boolean;
  readonly randomRhs: boolean;
  readonly randomCosts: boolean;
  readonly randomBounds: boolean;
  /** Random matrix entries on incoming states. */
  readonly randomTechnology: boolean;
  /** Random matrix entries on a stage's own variables. */
  readonly randomRecourse: boolean;
  /** Tied outcomes, duplicate rows, zero costs, and rows that bind at one point. */
  readonly degenerate: boolean;
  /** Rows, columns, states and costs are scaled by up to 1e±3. The optimum changes only by `costScale`. */
  readonly badlyScaled: boolean;
  /** Without it some rows have no slack. The problem is then often, but not always, feasible. */
  readonly completeRecourse: boolean;
  /** Some states lack a limit. The optimum is still bounded. */
  readonly unboundedStates: boolean;
  readonly discounted: boolean;
  readonly quadratic: boolean;
  /** Integer controls in every stage, and some integer states. */
  readonly integer: boolean;
  /** Every state is binary. It overrides `unboundedStates`. */
  readonly binaryStates: boolean;
}

/** All that determines a random problem. */
export interface ProblemRecipe extends ProblemFeatures {
  readonly seed: number;
  readonly sense: Sense;
  readonly graph: "linear" | "markov" | "tree" | "general";
  readonly stages: number;
  readonly states: number;
  readonly controls: number;
  /** Besides the one that moves each state. */
  readonly rows: number;
  /** Of each node's own noise. */
  readonly outcomes: number;
  /** The factor on every cost. */
  readonly costScale: number;
}

/** Forces features. What is left out varies, but `quadratic`, `integer` and `binaryStates` are off unless asked for. */
export interface ProblemOptions extends Partial<Record<keyof ProblemFeatures, Feature>> {
  readonly sense?: Sense;
  readonly graph?: ProblemRecipe["graph"];
  /** Defaults to between 1 and 4, or 3 with integers. A forced graph or kind of noise raises the least. */
  readonly stages?: number | { readonly min?: number; readonly max?: number };
}

const NOISE = ["randomRhs", "randomCosts", "randomBounds", "randomTechnology", "randomRecourse"] as const;
const USUAL = [
  "firstStageNoise",
  "degenerate",
  "badlyScaled",
  "completeRecourse",
  "unboundedStates",
  "discounted",
] as const;
const ON_REQUEST = ["quadratic", "integer", "binaryStates"] as const;
const LEAST_STAGES = { linear: 1, markov: 2, tree: 2, general: 3 };

/** Recipes for `problemFrom`. They shrink towards fewer stages, variables, outcomes and features. */
export function problemRecipes(options: ProblemOptions = {}): fc.Arbitrary<ProblemRecipe> {
  checkOptionNames("problems()", options, ["sense", "graph", "stages", ...NOISE, ...USUAL, ...ON_REQUEST]);
  const features = Object.fromEntries([
    ...[...NOISE, ...USUAL].map((name) => [name, flag(options[name])]),
    ...ON_REQUEST.map((name) => [name, flag(options[name] ?? false)]),
  ]) as Record<keyof ProblemFeatures, fc.Arbitrary<boolean>>;
  const count = (min: number, max: number): fc.Arbitrary<number> => fc.noBias(fc.integer({ min, max }));
  return fc
    .record({
      seed: seeds,
      sense: options.sense ? fc.constant(options.sense) : fc.constantFrom<Sense>("min", "max"),
      graph: options.graph ? fc.constant(options.graph) : fc.constantFrom("linear", "markov", "tree", "general"),
      stages: count(...stageRange(options)),
      states: count(1, 3),
      controls: count(1, 3),
      rows: count(1, 3),
      outcomes: count(2, 3),
      costScale: count(-3, 3).map((exponent) => 10 ** exponent),
      ...features,
    })
    .map(withinMeans);
}

/** Keeps the scenario tree to a few hundred nodes, and an integer search short. */
function withinMeans(drawn: ProblemRecipe): ProblemRecipe {
  const graph = drawn.stages < LEAST_STAGES[drawn.graph] ? "linear" : drawn.graph;
  const hasIntegers = drawn.integer || drawn.binaryStates;
  const isDeep = drawn.stages > (graph === "linear" ? 4 : 3);
  const most = hasIntegers && drawn.stages > 2 ? 2 : 3;
  return {
    ...drawn,
    graph,
    states: Math.min(drawn.states, most),
    controls: Math.min(drawn.controls, most),
    rows: Math.min(drawn.rows, most),
    outcomes: hasIntegers || isDeep ? 2 : drawn.outcomes,
    costScale: drawn.badlyScaled ? drawn.costScale : 1,
  };
}

function stageRange(options: ProblemOptions): [min: number, max: number] {
  const { stages = {}, graph = "linear" } = options;
  const least = Math.max(LEAST_STAGES[graph], NOISE.some((name) => options[name] === true) ? 2 : 1);
  const most = options.integer || options.binaryStates ? 3 : 4;
  const { min = least, max = Math.max(min, most) } = typeof stages === "number" ? { min: stages, max: stages } : stages;
  checkNumber(`problems(): the stages of a ${graph} graph`, min, { min: LEAST_STAGES[graph], integer: true });
  return [min, checkNumber("problems(): stages.max", max, { min, integer: true })];
}
