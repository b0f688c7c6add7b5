import { type Arcs, type MarkovChain, multistage, type Problem, policyGraph, type Stage } from "@recourse/core";
import type fc from "fast-check";
import { Dice, printedAs } from "./dice.js";
import { planStates, RandomStage } from "./random-stage.js";
import { type ProblemOptions, type ProblemRecipe, problemRecipes } from "./recipe.js";

/** Small random problems that are never unbounded. A failing one shrinks, and prints as a call of `problemFrom`. */
export function problems(options: ProblemOptions = {}): fc.Arbitrary<Problem> {
  return problemRecipes(options).map(problemFrom);
}

/** The problem that a recipe stands for, written with the public builder. */
export function problemFrom(recipe: ProblemRecipe): Problem {
  const { graph, stages, sense } = recipe;
  const dice = new Dice(recipe.seed, "graph", recipe.degenerate);
  const options = { name: "random", sense, discount: recipe.discounted ? dice.pick([0.5, 0.9, 0.99]) : 1 };
  const states = planStates(recipe);
  const build = (stage: Stage): void => new RandomStage(stage, recipe).write(states);
  const problem =
    graph === "linear" || graph === "markov"
      ? multistage({ ...options, stages, ...(graph === "markov" && { markov: chain(recipe, dice) }) }, build)
      : policyGraph({ ...options, root: { n: 1 }, nodes: (graph === "tree" ? tree : web)(recipe, dice) }, build);
  return printedAs(problem, "problemFrom", recipe);
}

function chain({ stages, firstStageNoise }: ProblemRecipe, dice: Dice): MarkovChain {
  const states = Array.from({ length: stages }, (_, stage) => (stage === 0 && !firstStageNoise ? [0.5] : [-1, 0.5]));
  const transitions = states.map((next, stage) =>
    (states[stage - 1] ?? [0]).map((_, row) =>
      row > 0 && dice.chance(0.25) ? [0, 1] : dice.probabilities(next.length),
    ),
  );
  return { states, transitions };
}

function tree({ stages }: ProblemRecipe, dice: Dice): Record<string, Arcs> {
  const nodes: Record<string, Arcs> = {};
  const pending = ["n"];
  for (const node of pending) {
    const count = node.length === stages ? 0 : node === "n" ? 2 : dice.whole(1, 2);
    const children = Array.from({ length: count }, (_, child) => `${node}${child}`);
    nodes[node] = arcsTo(children, 1, dice);
    pending.push(...children);
  }
  return nodes;
}

/** A spine with arcs that skip a node, side nodes that may end early, and, if discounted, probability that is lost. */
function web({ stages, discounted }: ProblemRecipe, dice: Dice): Record<string, Arcs> {
  const nodes: Record<string, Arcs> = {};
  const spine = (depth: number): string[] => (depth < stages ? [depth === 0 ? "n" : `n${depth}`] : []);
  for (let depth = 0; depth < stages; depth++) {
    const hasSide = depth > 0 && depth + 1 < stages && dice.chance(0.6);
    const children = [...spine(depth + 1), ...(hasSide ? [`side${depth + 1}`] : spine(depth + 2))];
    if (hasSide) nodes[`side${depth + 1}`] = arcsTo(dice.chance(0.5) ? spine(depth + 2) : [], 1, dice);
    nodes[spine(depth)[0]] = arcsTo(children, discounted ? dice.pick([1, 0.8]) : 1, dice);
  }
  return nodes;
}

function arcsTo(children: readonly string[], mass: number, dice: Dice): Arcs {
  if (children.length === 0) return {};
  return Object.fromEntries(dice.probabilities(children.length).map((share, index) => [children[index], mass * share]));
}
