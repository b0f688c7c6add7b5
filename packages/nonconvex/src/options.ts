import { checkChoice, checkNumber, OptionError, type Problem, type RiskOption } from "@recourse/core";
import type { RunOptions } from "@recourse/lp-backend";
import { largestCost } from "@recourse/sddp";
import type { Projection } from "./cuts/cost-to-go.js";
import { CUT_KINDS, type CutKind, MOST_BITS } from "./cuts/family.js";
import type { Feasibility, StageSolver } from "./feasible/true-policy.js";
import type { RelaxationOptions } from "./relaxation/relaxation.js";

/** Which states get cuts: all of the tree's, those on the path of the largest gap, or those on drawn paths. */
export type NonconvexMethod = "nested" | "deterministic" | "stochastic";

/** The options of `nonconvex`. All have defaults. */
export interface NonconvexOptions extends RunOptions, RelaxationOptions {
  /** The relative gap at which to stop. Defaults to 1e-3, and to 1% where the upper bound is simulated. */
  readonly gap?: number;
  /** Stop after this many iterations of the inner loop at the latest. */
  readonly iterations?: number;
  /** Defaults to "nested" on up to 10 scenarios or a tree graph, to "deterministic" up to `exactNodes`, else to "stochastic". */
  readonly method?: NonconvexMethod;
  /** Defaults to "augmented". With "projected" the method is NC-NBD. */
  readonly cuts?: CutKind;
  /** First try Benders and strengthened Benders cuts, which need no binaries. Defaults to true. */
  readonly cheapCuts?: boolean;
  /** Drop cuts with binaries that are highest at no trial state. Defaults to true. */
  readonly selection?: boolean;
  /** The first price on the distance between a state and its copy. Defaults to 10 times the largest cost coefficient. */
  readonly penalty?: number;
  /** How often the penalty may grow by a factor of √10. Defaults to 10. */
  readonly raises?: number;
  /** Of each continuous state in the first projected cuts. Defaults to 2. */
  readonly bits?: number;
  /** Defaults to "sorted". */
  readonly projection?: Projection;
  /** Drawn in each iteration of the "stochastic" method. Defaults to 1. */
  readonly paths?: number;
  /** By how much a solution may miss a nonlinear constraint, as a share of 1 plus its right side. Defaults to 1e-6. */
  readonly tolerance?: number;
  /** An outside solver that proposes solutions of nonlinear stages. */
  readonly stageSolver?: StageSolver;
  /** Defaults to the expectation. */
  readonly risk?: RiskOption;
  /** On a tree of up to this many nodes, policies are evaluated exactly. Defaults to 1000. */
  readonly exactNodes?: number;
  /** Paths in the final simulation on a larger tree. Defaults to 200; 0 skips it. */
  readonly simulations?: number;
  /** Of that simulation's bound, one-sided. Defaults to 0.95. */
  readonly confidence?: number;
}

type Given = "pieces" | "refinement" | "risk";
type Unsettled = Given | keyof RunOptions | keyof Feasibility | "exactNodes";

/** The options with their defaults. */
export interface Settings
  extends Required<Omit<NonconvexOptions, Unsettled>>,
    Pick<NonconvexOptions, Given>,
    Feasibility {
  /** Whether the tree is small enough to evaluate policies on all of it. */
  readonly isExact: boolean;
}

/** Beyond those that every run takes. */
export const OPTION_NAMES: readonly string[] = [
  ...["gap", "iterations", "method", "cuts", "cheapCuts", "selection", "penalty", "raises", "bits", "projection"],
  ...["paths", "pieces", "refinement", "tolerance", "stageSolver", "risk", "exactNodes", "simulations", "confidence"],
];

const METHODS: readonly NonconvexMethod[] = ["nested", "deterministic", "stochastic"];
const MOST_NESTED_NODES = 1_000_000;

/** Checks the options and fills in their defaults. */
export function settingsOf(problem: Problem, options: NonconvexOptions): Settings {
  const { treeNodes, scenarios, graph } = problem.traits;
  const { pieces, refinement, risk, stageSolver, iterations } = options;
  const count = (name: keyof NonconvexOptions, fallback: number, min: number, max?: number): number =>
    checkNumber(`nonconvex: ${name}`, options[name] ?? fallback, { min, max, integer: true });
  const isExact = treeNodes <= count("exactNodes", 1000, 0) || scenarios === 1;
  const suited = isExact ? (scenarios <= 10 || graph === "tree" ? "nested" : "deterministic") : "stochastic";
  const method = checkChoice("nonconvex: method", options.method ?? suited, METHODS);
  if (method === "nested" && treeNodes > MOST_NESTED_NODES) {
    throw new OptionError(
      `nonconvex: the method "nested" would solve ${treeNodes.toPrecision(2)} nodes in each iteration. Choose another.`,
    );
  }
  if (stageSolver !== undefined && typeof stageSolver !== "function") {
    throw new OptionError("nonconvex: stageSolver must be a function.");
  }
  return {
    ...{ isExact, method, pieces, refinement, risk, stageSolver },
    gap: checkNumber("nonconvex: gap", options.gap ?? (isExact ? 1e-3 : 0.01), { min: 0 }),
    iterations: iterations === undefined ? Infinity : count("iterations", 0, 0),
    cuts: checkChoice("nonconvex: cuts", options.cuts ?? "augmented", CUT_KINDS),
    cheapCuts: checkSwitch("cheapCuts", options.cheapCuts ?? true),
    selection: checkSwitch("selection", options.selection ?? true),
    penalty: checkNumber("nonconvex: penalty", options.penalty ?? 10 * largestCost(problem), { above: 0 }),
    raises: count("raises", 10, 0),
    bits: count("bits", 2, 1, MOST_BITS),
    projection: checkChoice("nonconvex: projection", options.projection ?? "sorted", ["sorted", "kkt"]),
    paths: count("paths", 1, 1),
    tolerance: checkNumber("nonconvex: tolerance", options.tolerance ?? 1e-6, { above: 0 }),
    simulations: count("simulations", 200, 0),
    confidence: checkNumber("nonconvex: confidence", options.confidence ?? 0.95, { above: 0, below: 1 }),
  };
}

function checkSwitch(name: string, value: unknown): boolean {
  if (typeof value === "boolean") return value;
  throw new OptionError(`nonconvex: ${name} must be true or false; got ${String(value)}.`);
}
