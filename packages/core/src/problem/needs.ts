import { UnsupportedError } from "../errors.js";
import type { Distribution } from "./distributions.js";
import { nonBinaryState, stateDomain } from "./graph.js";
import { nonlinearFault } from "./nonlinear-terms.js";
import type { Problem } from "./problem.js";
import { isUncertaintySet } from "./uncertainty-sets.js";

/** One thing a method needs. Returns why the problem lacks it, with the cure, or nothing if all is well. */
export type Need = (problem: Problem) => string | undefined;

/** Says `fault` of the first symbol whose law is `unfit`. */
function lawFault({ nodes }: Problem, unfit: (law: Distribution) => boolean, fault: string): string | undefined {
  for (const { name, model, noise } of nodes) {
    const factor = noise.find(({ law }) => unfit(law));
    if (factor) return `"${model.symbols[factor.symbols[0]]}" in ${name} ${fault}`;
  }
  return undefined;
}

const probabilities: Need = (problem) =>
  lawFault(
    problem,
    isUncertaintySet,
    "is bound to an uncertainty set, which has no probabilities; rddp plans for its worst case",
  );

const noNonlinearTerms: Need = ({ nodes }) => {
  const term = nodes.find(({ model }) => model.nonlinear)?.model.nonlinear?.[0];
  return term && nonlinearFault(term);
};

/** Every state that is passed on has sure, finite limits. Only methods with this need take nonlinear terms. */
const boxedStates: Need = ({ nodes }) => {
  for (const node of nodes.filter(({ children }) => children.length > 0)) {
    const { lower, upper } = stateDomain([node]);
    const open = node.model.outgoing.names.find((_, state) => !Number.isFinite(upper[state] - lower[state]));
    if (open !== undefined) return `the state "${open}" of ${node.name} is unbounded; give it numbers for min and max`;
  }
  return undefined;
};

/** Every law has finitely many outcomes. */
export const finiteSupport: Need = (problem) =>
  probabilities(problem) ??
  lawFault(
    problem,
    (law) => law.kind !== "finite",
    "has infinitely many outcomes; set samples (--samples) to solve a sample of it",
  );

/** Every symbol has an uncertainty set, or a finite support to serve as one. Only methods with this need take sets. */
export const setsOrFiniteSupport: Need = (problem) =>
  lawFault(
    problem,
    (law) => law.kind !== "finite" && !isUncertaintySet(law),
    "has infinitely many outcomes; bind it to a set such as box(), or set samples (--samples) to let a sample be its set",
  );

/** The graph has no cycle. */
export const finiteHorizon: Need = ({ traits }) =>
  traits.graph === "cyclic" ? "the graph is cyclic, so its scenario tree never ends" : undefined;

const MOST_BRANCHES = 200_000;

const listableBranches: Need = ({ traits }) =>
  traits.finiteSupport && traits.widestBranching > MOST_BRANCHES
    ? `a stage has ${traits.widestBranching.toPrecision(2)} outcomes, and every backward pass solves them all ` +
      `(the limit is ${MOST_BRANCHES}); set samples (--samples) to solve a sample of them`
    : undefined;

/** One sure decision, and at most one after the noise. */
export const twoStages: Need = ({ traits }) => {
  if (traits.graph === "cyclic" || traits.stages > 2) {
    return `it has ${traits.graph === "cyclic" ? "infinitely many" : traits.stages} stages, not two`;
  }
  return traits.deterministicFirstStage ? undefined : "its first stage is random, so there is no single first decision";
};

/** Only the first stage may have integer variables. */
export const continuousRecourse: Need = ({ traits }) =>
  traits.integerRecourse ? "a later stage has integer variables, which Benders cuts do not see" : undefined;

/** No stage has integer variables. */
export const continuous: Need = ({ traits }) =>
  traits.integer ? `${traits.integerRecourse ? "a later" : "the first"} stage has integer variables` : undefined;

/** Every state that is passed on is binary, which makes integer optimality cuts exact. */
export const binaryStates: Need = (problem) => {
  const name = nonBinaryState(problem);
  return name && `"${name}" enters a later stage and is not binary`;
};

/** Later stages have no quadratic cost. */
export const linearRecourse: Need = ({ nodes }) => {
  const curved = nodes.flatMap((node) => node.children).find((arc) => nodes[arc.node].model.quadratic);
  return curved && `${nodes[curved.node].name} has a quadratic cost, so its duals do not carry over to other outcomes`;
};

/** The matrix entries of each stage's own variables are sure. */
export const fixedRecourse: Need = ({ traits }) =>
  traits.fixedRecourse ? undefined : "the recourse matrix is random, so duals do not carry over to other outcomes";

/** Costs are sure. */
export const fixedCosts: Need = ({ traits }) =>
  traits.randomCosts ? "costs are random, so duals do not carry over to other outcomes" : undefined;

/** One node follows another, so the noise of each stage is independent of the past. */
export const linearGraph: Need = ({ traits }) =>
  traits.graph === "linear" || traits.graph === "cyclic"
    ? undefined
    : "its noise is a Markov chain or a scenario tree, and not independent from stage to stage";

/** Whether one decision is taken in the dark, and at most one more after everything is seen. */
export function isTwoStage(problem: Problem): boolean {
  return twoStages(problem) === undefined;
}

/**
 * What Jensen's inequality needs: the means of any policy's decisions must be feasible for the mean data, and cost no
 * more. So no decision that depends on an outcome is whole, or is multiplied by one that it may depend on.
 */
export const convexInOutcome: Need = (problem) => {
  const { nodes, root, traits } = problem;
  if (traits.nonlinear) return noNonlinearTerms(problem);
  const arcs = [...(traits.deterministicFirstStage ? [] : root), ...nodes.flatMap((node) => node.children)];
  for (const { decisions, integer, incoming, random } of new Set(arcs.map((arc) => nodes[arc.node].model))) {
    const settled = new Set(traits.stagewiseIndependent ? incoming.columns : []);
    const reacts = (column: number): boolean => !settled.has(column);
    const fault =
      (decisions.some((column) => integer[column]) && "integer recourse") ||
      (random.cost.columns.some(reacts) && "random recourse costs") ||
      (random.matrix.columns.some(reacts) && "a random recourse matrix");
    if (fault) return `with ${fault}, the cost need not be convex in the outcome, so Jensen's inequality fails`;
  }
  return undefined;
};

function scenariosUpTo(most: number): Need {
  return ({ traits }) =>
    traits.finiteSupport && traits.graph !== "cyclic" && traits.scenarios > most
      ? `it has ${traits.scenarios.toPrecision(2)} scenarios, and an iteration solves them all ` +
        `(the limit is ${most}); set samples (--samples) to solve a sample of them`
      : undefined;
}

/** What each built-in method needs. The table lives here so that any method can name those that would fit. */
export const METHOD_NEEDS: Readonly<Record<string, readonly Need[]>> = {
  extensive: [finiteHorizon, finiteSupport],
  "l-shaped": [twoStages, continuousRecourse, finiteSupport, scenariosUpTo(50_000_000)],
  "nested-benders": [finiteHorizon, continuousRecourse, finiteSupport, scenariosUpTo(1_000_000), listableBranches],
  sddp: [finiteSupport, listableBranches],
  sddip: [finiteSupport, listableBranches],
  sd: [twoStages, continuous, linearRecourse, fixedRecourse],
  sdlp: [finiteHorizon, linearGraph, continuous, linearRecourse, fixedRecourse, fixedCosts],
  saa: [twoStages, continuous],
  ph: [finiteHorizon, finiteSupport, scenariosUpTo(1_000_000)],
  rddp: [finiteHorizon, continuous, setsOrFiniteSupport],
  nonconvex: [finiteHorizon, finiteSupport, listableBranches, boxedStates],
};

/** The reasons why a problem does not meet `needs`; empty when it does. */
export function unmetNeeds(problem: Problem, needs: readonly Need[]): string[] {
  if (problem.traits.nonlinear && !needs.includes(boxedStates)) return [noNonlinearTerms(problem) as string];
  if (problem.traits.uncertaintySets && !needs.includes(setsOrFiniteSupport)) return [probabilities(problem) as string];
  return needs.flatMap((need) => need(problem) ?? []);
}

/** Refuses nonlinear terms, for a transformation or an estimator that has no other need. */
export function refuseNonlinear(place: string, problem: Problem): void {
  const fault = noNonlinearTerms(problem);
  if (fault) throw new UnsupportedError(`${place} does not apply: ${fault}.`);
}

/** Refuses a problem that `method` cannot solve, with the reasons and the methods that can. */
export function requireNeeds(problem: Problem, method: string, needs: readonly Need[] = METHOD_NEEDS[method]): void {
  const reasons = unmetNeeds(problem, needs);
  if (reasons.length === 0) return;
  // A robust method would answer another question than the one that a problem with probabilities asks.
  // A global method would be a slow way to solve a problem without nonlinear terms.
  const asks = (other: string): boolean =>
    (problem.traits.uncertaintySets || !METHOD_NEEDS[other].includes(setsOrFiniteSupport)) &&
    (problem.traits.nonlinear || !METHOD_NEEDS[other].includes(boxedStates));
  const fitting = Object.keys(METHOD_NEEDS).filter(
    (other) => other !== method && asks(other) && unmetNeeds(problem, METHOD_NEEDS[other]).length === 0,
  );
  const advice = fitting.length > 0 ? ` Methods that fit: ${fitting.join(", ")}.` : "";
  throw new UnsupportedError(`${method} cannot solve this problem: ${reasons.join("; ")}.${advice}`);
}
