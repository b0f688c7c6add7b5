import { checkChoice, checkFlag, checkNumber, convexInOutcome, type Problem, UnsupportedError } from "@recourse/core";
import type { FirstStage } from "@recourse/lp-backend";
import type { DecompositionOptions } from "./start.js";
import type { WarmStart } from "./warm-start.js";

const STABILISATIONS = ["none", "level", "regularised", "trust-region"] as const;

/** One member of the L-shaped family. */
export interface Variant {
  /**
   * One cut for all scenarios, one for each, one for each of this many groups, or one from an adaptive partition,
   * which needs fixed recourse and fixed costs.
   */
  readonly cuts: "single" | "multi" | "partition" | number;
  /** How the next trial point is chosen. With integers in the first stage, it applies to the relaxation. */
  readonly stabilisation: (typeof STABILISATIONS)[number];
  /** On-demand accuracy: stop evaluating a trial point once it is known to miss its descent target. */
  readonly onDemand: boolean;
  /** Start from a rough solution of a small sample of the scenarios, unless there is a warm start or they are few. */
  readonly pilot: boolean;
}

/** Where a run stands, once it has a decision and both bounds. */
export interface Standing {
  /** The value of the best decision, in the problem's own sense. */
  readonly objective: number;
  /** The absolute distance between the bounds. */
  readonly gap: number;
  /** The standard deviation of that decision's cost over the scenarios. */
  readonly deviation: number;
}

/** The options of `lShaped`. What is left out of the variant is chosen from the problem's traits and sizes. */
export interface LShapedOptions extends DecompositionOptions, Partial<Variant> {
  /** From an earlier result on the same model, with any scenarios. */
  readonly warmStart?: WarmStart;
  /** Asked after each iteration. True ends the run as converged, before `gap` is reached. */
  readonly stop?: (standing: Standing) => boolean;
}

/** Cuts are kept for each group in each iteration, so groups × states is limited to this. */
const MOST_CUT_ENTRIES = 1_000_000;
const DEFAULT_GROUPS = 5000;
/** Separate cuts and risk measures list the scenarios. */
const MOST_GROUPS = 200_000;
/** With fewer states than this, the minimiser of the cuts has little room to jump about. */
const LEAST_STABILISED_STATES = 6;
/** Projections are dense in the first stage's columns. */
const MOST_PROJECTED_COLUMNS = 300;

/** Checks the user's choices, and makes the others. */
export function chooseVariant(problem: Problem, first: FirstStage, options: LShapedOptions, neutral: boolean): Variant {
  const { cuts = defaultCuts(problem, first, neutral), stabilisation = defaultStabilisation(first) } = options;
  if (typeof cuts === "number") checkNumber("l-shaped: cuts", cuts, { min: 1, max: MOST_GROUPS, integer: true });
  else checkChoice("l-shaped: cuts, unless it is a number of groups,", cuts, ["single", "multi", "partition"]);
  checkChoice("l-shaped: stabilisation", stabilisation, STABILISATIONS);
  const { onDemand = cuts === "partition" || stabilisation === "level" } = options;
  const { pilot = stabilisation !== "none" && !first.hasIntegers } = options;
  for (const [name, value] of Object.entries({ onDemand, pilot })) {
    checkFlag(`l-shaped: ${name}`, value);
  }
  const obstacle = obstacleTo(cuts, problem, neutral);
  if (obstacle) throw new UnsupportedError(`l-shaped: ${obstacle}.`);
  return { cuts, stabilisation, onDemand, pilot };
}

function obstacleTo(cuts: Variant["cuts"], problem: Problem, neutral: boolean): string | undefined {
  const { scenarios } = problem.traits;
  if (!neutral && cuts !== "multi") return 'a risk measure weighs each scenario, so it needs cuts: "multi"';
  if (cuts === "multi" && scenarios > MOST_GROUPS) {
    const cure = neutral ? "give cuts a number of groups" : "set samples (--samples)";
    return `${scenarios} scenarios are too many for a cut each (the limit is ${MOST_GROUPS}); ${cure}`;
  }
  if (cuts === "partition" && convexInOutcome(problem) !== undefined) {
    return "partitions rest on Jensen's inequality, which fails with random second-stage costs or a random recourse matrix; choose other cuts";
  }
  return undefined;
}

function defaultCuts(problem: Problem, first: FirstStage, neutral: boolean): Variant["cuts"] {
  const { scenarios } = problem.traits;
  const groups = Math.ceil(Math.min(DEFAULT_GROUPS, MOST_CUT_ENTRIES / (1 + first.node.model.outgoing.columns.length)));
  return !neutral || scenarios <= groups ? "multi" : groups;
}

function defaultStabilisation({ node: { model } }: FirstStage): Variant["stabilisation"] {
  if (model.outgoing.columns.length < LEAST_STABILISED_STATES) return "none";
  return model.cost.length <= MOST_PROJECTED_COLUMNS ? "level" : "trust-region";
}
