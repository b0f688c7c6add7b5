import {
  arcMass,
  type Branch,
  checkProblem,
  convexInOutcome,
  createProblem,
  futureWeight,
  type Problem,
  refuseNonlinear,
  type Transition,
  UnsupportedError,
} from "@recourse/core";
import { meanOutcome } from "@recourse/sampling";
import { pathProblem, withSureOutcome } from "../paths.js";
import { derivedLabel } from "./wait-and-see.js";

/**
 * The deterministic problem in which every random symbol takes its unconditional mean, labelled `mean-value`. Its
 * optimum bounds the original one only where `jensenApplies`. The nodes of a stage must share one model.
 */
export function meanValueProblem(problem: Problem): Problem {
  checkProblem("meanValueProblem()", problem);
  refuseNonlinear("meanValueProblem()", problem);
  const label = derivedLabel(problem, "mean-value");
  if (problem.traits.graph !== "cyclic") return { ...pathProblem(problem, meanPath(problem)), label };
  if ([problem.root, ...problem.nodes.map((node) => node.children)].some((arcs) => arcs.length > 1)) {
    throw new UnsupportedError("A cyclic graph that branches has no mean-value problem. Give it a finite horizon.");
  }
  const { name, sense, initialState, warnings, root } = problem;
  const nodes = problem.nodes.map((node) => ({
    ...withSureOutcome(problem, node, meanOutcome(node)),
    children: node.children.map((arc) => ({ ...arc, probability: 1 })),
  }));
  return createProblem({ name, sense, label, initialState, warnings, root, nodes });
}

/** Whether the mean-value optimum is at least as good as the true one. */
export function jensenApplies(problem: Problem): boolean {
  checkProblem("jensenApplies()", problem);
  return convexInOutcome(problem) === undefined;
}

/** For each step from the root, one of its nodes and the mean outcome of all of them. */
function meanPath(problem: Problem): Pick<Branch, "node" | "values">[] {
  const path: Pick<Branch, "node" | "values">[] = [];
  for (let level = nextLevel(problem, [[problem.root, 1]]); level.size > 0; ) {
    const [first] = level.keys();
    const values = new Float64Array(problem.nodes[first].model.symbols.length);
    for (const [index, probability] of level) {
      requireAlike(problem, first, index);
      for (const [symbol, mean] of meanOutcome(problem.nodes[index]).entries()) values[symbol] += probability * mean;
    }
    path.push({ node: first, values });
    level = nextLevel(
      problem,
      Array.from(level, ([index, probability]) => [problem.nodes[index].children, probability]),
    );
  }
  return path;
}

/** The probability of each node one step on. */
function nextLevel(problem: Problem, parents: readonly [readonly Transition[], number][]): Map<number, number> {
  const level = new Map<number, number>();
  for (const [arcs, probability] of parents) {
    const mass = arcs.reduce((total, arc) => total + arcMass(problem, arc), 0);
    for (const arc of arcs)
      level.set(arc.node, (level.get(arc.node) ?? 0) + (probability * arcMass(problem, arc)) / mass);
  }
  return level;
}

function requireAlike(problem: Problem, first: number, second: number): void {
  const [one, other] = [problem.nodes[first], problem.nodes[second]];
  const sameDiscount = Math.abs(futureWeight(problem, one) - futureWeight(problem, other)) <= 1e-9;
  if (one.model === other.model && sameDiscount) return;
  throw new UnsupportedError(
    `There is no mean-value problem: "${one.name}" and "${other.name}" have different ` +
      `${one.model === other.model ? "discounts" : "models"}, which have no mean. ` +
      "Write the model with multistage(), and what differs as random symbols or a Markov chain.",
  );
}
