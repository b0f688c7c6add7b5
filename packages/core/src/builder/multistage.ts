import { ModelError } from "../errors.js";
import { checkChoice, checkNumber, checkOptionNames } from "../options.js";
import { checkChain, type MarkovChain } from "../problem/markov.js";
import type { Problem, Sense, Transition } from "../problem/problem.js";
import { link, type NodeDraft } from "./link.js";
import type { Stage } from "./stage.js";
import { StageBuilder } from "./stage-builder.js";

/** What every model may state. */
export interface ModelOptions {
  /** Shown in output. */
  readonly name?: string;
  /** Defaults to "min". */
  readonly sense?: Sense;
  /** Each step multiplies all later costs by this. Defaults to 1. */
  readonly discount?: number;
}

/** The shape of a model that is written stage by stage. */
export interface MultistageOptions extends ModelOptions {
  readonly stages: number;
  /** Gives each stage one node per chain state. The build function reads the state through `stage.markov`. */
  readonly markov?: MarkovChain;
  /** The stage that follows the last one, for an infinite horizon. Needs a discount below 1. */
  readonly cycleTo?: number;
}

/** Builds a problem by calling `build` once for each stage, with its index counted from 0. */
export function multistage(options: MultistageOptions, build: (stage: Stage, index: number) => void): Problem {
  const { name, sense, discount } = checkModelOptions("multistage()", options, ["stages", "markov", "cycleTo"], build);
  const { stages, markov, cycleTo } = options;
  checkNumber("multistage(): stages", stages, { min: 1, integer: true });
  if (cycleTo !== undefined) checkNumber("multistage(): cycleTo", cycleTo, { min: 0, below: stages, integer: true });
  const states = markov && checkChain(markov, stages, cycleTo);
  const matrix = (step: number): MarkovChain["transitions"][number] => markov?.transitions[step] ?? [[1]];
  const positions = nodePositions(stages, cycleTo, matrix);
  const arcs = (row: readonly number[], target: number | undefined): Transition[] => {
    if (target === undefined) return [];
    const total = row.reduce((sum, probability) => sum + probability, 0);
    return [...positions[target]].flatMap(([state, node]) =>
      row[state] > 0 ? { node, probability: row[state] / total } : [],
    );
  };
  const nodes = positions.flatMap((position, index): NodeDraft[] => {
    const builder = new StageBuilder(`stage ${index}`, index, sense, states?.[index]).write((stage) =>
      build(stage, index),
    );
    return [...position.keys()].map((state) => ({
      name: states ? `${builder.name}, Markov state ${state}` : builder.name,
      builder,
      children: arcs(matrix(index + 1)[state], index + 1 < stages ? index + 1 : cycleTo),
      discount,
      ...(states && { markovState: states[index][state] }),
    }));
  });
  return link({
    name,
    sense,
    nodes,
    root: arcs(matrix(0)[0], 0),
    label: markov?.trueProcess ? "discretised" : "true",
    ...(markov?.trueProcess && { trueProcess: markov.trueProcess }),
    ...(markov?.scales && { markovScales: markov.scales }),
  });
}

/** Checks the options that all builders share, and fills in their defaults. */
export function checkModelOptions(
  place: string,
  options: ModelOptions,
  otherNames: readonly string[],
  build: unknown,
): Required<ModelOptions> {
  checkOptionNames(place, options, ["name", "sense", "discount", ...otherNames]);
  if (typeof build !== "function") throw new ModelError(`${place} needs a build function after its options.`);
  return {
    name: options.name ?? "model",
    sense: checkChoice(`${place}: sense`, options.sense ?? "min", ["min", "max"]),
    discount: checkNumber(`${place}: discount`, options.discount ?? 1, { above: 0, max: 1 }),
  };
}

/** For each stage, the node index of every chain state that can be reached. */
function nodePositions(
  stages: number,
  cycleTo: number | undefined,
  matrix: (step: number) => MarkovChain["transitions"][number],
): Map<number, number>[] {
  const reached = Array.from({ length: stages }, () => new Set<number>());
  const pending = [{ step: 0, state: 0 }];
  for (const { step, state } of pending) {
    const target = step < stages ? step : cycleTo;
    if (target === undefined) continue;
    for (const [next, probability] of matrix(step)[state].entries()) {
      if (probability === 0 || reached[target].has(next)) continue;
      reached[target].add(next);
      pending.push({ step: target + 1, state: next });
    }
  }
  let count = 0;
  return reached.map((states) => new Map([...states].sort((low, high) => low - high).map((state) => [state, count++])));
}
