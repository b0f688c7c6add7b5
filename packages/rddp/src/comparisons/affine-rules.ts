import {
  checkNumber,
  continuous,
  finiteHorizon,
  InfeasibleError,
  linearGraph,
  type NamedInput,
  type Need,
  namedDecisions,
  OptionError,
  type Problem,
  provenBound,
  type Result,
  RunEnded,
  readNamed,
  requireNeeds,
  setsOrFiniteSupport,
} from "@recourse/core";
import { type Ending, Run, type RunOptions, solveOnce } from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import { valueAt } from "../linear-form.js";
import { isPoint, type Region, regionsOf, writePoint } from "../sets/regions.js";
import { type RuleProgram, ruleProgram } from "./rule-program.js";
import { originOf } from "./rules.js";

/** The options of `affineRules`. All have defaults. */
export interface AffineOptions extends RunOptions {
  /** How many stages' outcomes a decision may depend on, its own included. Defaults to all. */
  readonly memory?: number;
}

/** A result whose only bound is the worst case of the best affine rules. */
export interface AffineResult extends Result {
  /** The decisions of the first stages, given what was observed in each. Throws the reason if no rule was found. */
  decide(observed: readonly NamedInput[]): Record<string, number>[];
}

const linearInRules: Need = ({ traits }) => {
  if (traits.quadratic) return "its costs are quadratic";
  const isFixed = traits.fixedRecourse && traits.fixedTechnology && !traits.randomCosts;
  return isFixed ? undefined : "a symbol multiplies a variable, and its product with a rule would not be affine";
};

const NEEDS = [finiteHorizon, linearGraph, continuous, setsOrFiniteSupport, linearInRules];

/**
 * Restricts every decision to an affine function of the outcomes so far, and finds the best by one LP (the comparison
 * of Georghiou, Tsoukalas and Wiesemann, "Robust Dual Dynamic Programming", §5). It grows with the horizon squared.
 */
export async function affineRules(given: Problem, options: AffineOptions = {}): Promise<AffineResult> {
  const run = await Run.start("affine-rules", given, options, ["memory"]);
  const problem = problemToSolve(given, options);
  requireNeeds(problem, run.method, NEEDS);
  const memory = checkNumber("affine-rules: memory", options.memory ?? problem.nodes.length, { min: 0, integer: true });
  const regions = regionsOf(problem, run.engines);
  let decide: AffineResult["decide"] | undefined;
  const result = await run.finish(async (): Promise<Ending> => {
    await run.pause();
    const { program, rules } = ruleProgram(problem, regions, memory);
    const { status, primal, objective } = solveOnce(program, run.engines, { seconds: Math.max(0, run.secondsLeft) });
    if (status === "limit") throw new RunEnded("limit");
    if (status === "unbounded")
      return { status, reason: "The worst case improves without end. Give the variables limits." };
    if (status === "infeasible")
      return { status: "limit", reason: "No affine rule is feasible. Another policy may be: try rddp." };
    decide = (observed) => follow(problem, regions, rules, primal, observed);
    const isSure = regions[0].every(({ extent }) => isPoint(extent));
    run.note({
      iterations: 1,
      upper: provenBound(objective, problem.label),
      cost: objective,
      firstStage: isSure ? decide([{}])[0] : {},
    });
    return { status: "converged", reason: "These are the best affine rules. Other policies may do better." };
  });
  const refuse = (): never => {
    throw new InfeasibleError(`The run left no rules. ${result.reason}`);
  };
  return { ...result, decide: decide ?? refuse };
}

function follow(
  { nodes }: Problem,
  regions: readonly (readonly Region[])[],
  rules: RuleProgram["rules"],
  primal: Float64Array,
  observed: readonly NamedInput[],
): Record<string, number>[] {
  if (!(Array.isArray(observed) && observed.length <= nodes.length)) {
    throw new OptionError(
      `decide() takes an array with the observations of each stage so far, ${nodes.length} at most.`,
    );
  }
  const moves = new Map<Region, Float64Array>();
  return observed.map((input, index) => {
    const { name, model } = nodes[index];
    const known = new Float64Array(model.symbols.length).fill(Number.NaN);
    for (const region of regions[index]) if (isPoint(region.extent)) writePoint(region, region.extent.lower, known);
    const outcome = readNamed(`${name}, observed`, model.symbols, input, known);
    for (const region of regions[index]) {
      moves.set(
        region,
        originOf(region).map((origin, entry) => outcome[region.factor.symbols[entry]] - origin),
      );
    }
    const values = rules[index].map(({ constant, slopes }) => {
      let value = primal[constant];
      for (const [region, coefficients] of slopes) {
        for (const [entry, move] of (moves.get(region) as Float64Array).entries())
          value += move * valueAt(coefficients[entry], primal);
      }
      return value;
    });
    return namedDecisions(model, values);
  });
}
