import { outcomeCount, type PolicyNode, type Problem, type Sense, type Traits } from "@recourse/core";
import { type ExtensiveSize, extensiveSize } from "@recourse/extensive";
import { chooseMethod } from "../../methods/choose.js";
import { METHODS } from "../../methods/registry.js";
import { type Scaling, scalingOf } from "./scaling.js";

/** The size of one stage. Where its nodes differ, each figure is the largest. */
export interface StageSize {
  readonly stage: number;
  readonly nodes: number;
  readonly rows: number;
  readonly columns: number;
  readonly integers: number;
  readonly entries: number;
  /** Those passed on to the next stage. */
  readonly states: number;
  readonly symbols: number;
  readonly outcomes: number;
}

/** What `inspect` prints. */
export interface Survey extends Scaling {
  readonly name: string;
  readonly sense: Sense;
  readonly scenarios: number;
  readonly stages: readonly StageSize[];
  readonly states: readonly string[];
  readonly traits: Traits;
  readonly extensive: ExtensiveSize;
  readonly methods: readonly { name: string; applies: boolean; obstacles: readonly string[] }[];
  /** What `solve` does without flags. */
  readonly auto: { method: string; samples: number | null; reasons: readonly string[] };
  readonly warnings: readonly string[];
}

/** Measures a problem without solving it. */
export async function surveyProblem(problem: Problem): Promise<Survey> {
  const { name, sense, nodes, traits, warnings } = problem;
  const stages = [...new Set(nodes.map(({ stage }) => stage))].sort((first, second) => first - second);
  const methods = METHODS.map(async (candidate) => {
    const obstacles = await candidate.obstacles(problem);
    return { name: candidate.name, applies: obstacles.length === 0, obstacles };
  });
  return {
    name,
    sense,
    scenarios: traits.scenarios,
    stages: stages.map((stage) => stageSize(nodes.filter((node) => node.stage === stage))),
    states: [...new Set(nodes.flatMap(statesPassedOn))],
    traits,
    ...scalingOf(problem),
    extensive: extensiveSize(problem),
    methods: await Promise.all(methods),
    auto: automaticChoice(problem),
    warnings,
  };
}

function automaticChoice(problem: Problem): Survey["auto"] {
  const { method, flags, reasons } = chooseMethod(problem, { method: "auto" });
  return { method: method.name, samples: flags.samples ?? null, reasons };
}

function stageSize(nodes: readonly PolicyNode[]): StageSize {
  const largest = (measure: (node: PolicyNode) => number): number =>
    nodes.reduce((most, node) => Math.max(most, measure(node)), 0);
  return {
    stage: nodes[0].stage,
    nodes: nodes.length,
    rows: largest(({ model }) => model.rowLower.length),
    columns: largest(({ model }) => model.decisions.length),
    integers: largest(({ model }) => model.decisions.filter((column) => model.integer[column]).length),
    entries: largest(({ model }) => model.matrix.values.length),
    states: largest((node) => statesPassedOn(node).length),
    symbols: largest(({ model }) => model.symbols.length),
    outcomes: largest(outcomeCount),
  };
}

function statesPassedOn({ model, children }: PolicyNode): readonly string[] {
  return children.length > 0 ? model.outgoing.names : [];
}
