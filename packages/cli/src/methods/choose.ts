import {
  isExpectation,
  isTwoStage,
  nonBinaryState,
  outcomeCount,
  type Problem,
  type RiskMeasure,
} from "@recourse/core";
import { extensiveSize } from "@recourse/extensive";
import { sampleProblem } from "@recourse/sampling";
import type { SolveFlags } from "../commands/solve/define.js";
import { count, counted, spelling } from "../text.js";
import { extensiveMethod } from "./extensive.js";
import { branchAndCutMethod, sddipMethod } from "./integer.js";
import { lShapedMethod } from "./l-shaped.js";
import type { Method } from "./method.js";
import { nonconvexMethod } from "./nonconvex.js";
import { METHODS, strayFlags } from "./registry.js";
import { replicatedMethod } from "./replicated.js";
import { rddpMethod } from "./robust.js";
import { sddpMethod } from "./sddp.js";

/** What `--method auto` does with a problem. */
export interface Choice {
  readonly method: Method;
  /** The user's flags, and those that the choice adds. */
  readonly flags: SolveFlags;
  /** Sentences that say why. */
  readonly reasons: readonly string[];
}

interface Reasoned {
  readonly method: Method;
  readonly why: string;
}

/** Flags that name their method, which then draws any sample itself. */
const OWN_FLAGS = ["tolerance", "stageCostBound", "schedule", "rho", "beta", "penalty"] as const;

/** HiGHS takes a few seconds on an extensive form with this many entries. */
const MOST_SMALL_ENTRIES = 300_000;
/** Every iteration solves all outcomes of a stage, so beyond this a sample gets further in the same time. */
const MOST_OUTCOMES = 20_000;
/** With two stages, the L-shaped method is the faster beyond this many entries in the extensive form. */
const MOST_TINY_ENTRIES = 20_000;
/** It streams the scenarios, so this limits its time and not its memory. */
const MOST_ENUMERATED_ENTRIES = 100_000_000;
/** With integer recourse and no more scenarios than this, the extensive form closes a gap sooner than cuts do. */
const MOST_FEW_SCENARIOS = 100;
const DEFAULT_SAMPLES = 100;
/** With two stages one cut for each outcome saves most iterations, as long as the first stage stays small. */
const MOST_MULTI_CUT_BRANCHES = 1000;

/** Picks a method, and a sample if the outcomes are too many to list. */
export function chooseMethod(problem: Problem, given: SolveFlags, risk?: RiskMeasure): Choice {
  const settled = settledMethod(problem, given);
  if (settled)
    return { method: settled.method, flags: given, reasons: [`Using ${settled.method.name}, because ${settled.why}.`] };
  if (given.resume !== undefined) return { method: trainerFor(problem, given), flags: given, reasons: [] };
  if (suitsReplication(problem, given, risk)) {
    const { scenarios } = problem.traits;
    const many = Number.isFinite(scenarios) ? `${count(scenarios)} scenarios` : "infinitely many scenarios";
    const why = given.replications === undefined ? `there are ${many}` : "--replications applies to it";
    return { method: replicatedMethod, flags: given, reasons: [`Using replicated samples, because ${why}.`] };
  }
  const excess = given.samples === undefined ? whySample(problem, given, risk) : undefined;
  const flags = excess === undefined ? given : { ...given, samples: DEFAULT_SAMPLES };
  const { samples, seed } = flags;
  const solved = samples === undefined ? problem : sampleProblem(problem, { samples, seed });
  const { method, why } = methodFor(solved, flags, risk);
  const { stages, widestBranching } = solved.traits;
  const multiCut = method === sddpMethod && stages === 2 && widestBranching <= MOST_MULTI_CUT_BRANCHES;
  const sampling = `Sampling ${samples} outcomes for each stage, because ${excess}. --samples sets the number.`;
  return {
    method,
    flags: multiCut ? { ...flags, multiCut } : flags,
    reasons: [
      ...(excess === undefined ? [] : [sampling]),
      `Using ${method.name}${multiCut ? " with --multi-cut" : ""}, because ${why}.`,
    ],
  };
}

/** Whether every scenario of a two-stage problem can be solved, again and again, in a minute or so. */
export function canEnumerate(problem: Problem): boolean {
  const { scenarios, integerRecourse } = problem.traits;
  if (!Number.isFinite(scenarios)) return false;
  const { fits, entries } = extensiveSize(problem);
  return integerRecourse ? fits && scenarios <= MOST_OUTCOMES : entries <= MOST_ENUMERATED_ENTRIES;
}

/** The method that the kind of problem or a flag leaves no choice about. */
function settledMethod(problem: Problem, flags: SolveFlags): Reasoned | undefined {
  if (problem.traits.uncertaintySets) return { method: rddpMethod, why: "symbols are bound to uncertainty sets" };
  if (problem.traits.nonlinear) return { method: nonconvexMethod, why: "there are nonlinear terms" };
  if (problem.traits.integer && flags.penalty !== undefined)
    return { method: nonconvexMethod, why: "--penalty applies to it" };
  const flag = OWN_FLAGS.find((name) => flags[name] !== undefined);
  const method = flag && METHODS.find((candidate) => candidate.flags.includes(flag));
  return method && { method, why: `${spelling(flag)} applies to it` };
}

function trainerFor({ traits }: Problem, flags: SolveFlags): Method {
  return traits.integerRecourse || flags.cuts !== undefined || flags.transform !== undefined ? sddipMethod : sddpMethod;
}

/** Branch and cut is exact on binary states. On others it need not be, but with many scenarios it gets further. */
function suitsBranchAndCut(problem: Problem, flags: SolveFlags): boolean {
  const { integerRecourse, scenarios } = problem.traits;
  if (!isTwoStage(problem) || flags.iterations !== undefined || strayFlags(branchAndCutMethod, flags).length > 0)
    return false;
  if (flags.rootCuts !== undefined) return true;
  return (
    integerRecourse &&
    (nonBinaryState(problem) === undefined || (scenarios > MOST_FEW_SCENARIOS && flags.cuts === undefined))
  );
}

function suitsReplication(problem: Problem, flags: SolveFlags, risk: RiskMeasure | undefined): boolean {
  if (!isTwoStage(problem) || (risk && !isExpectation(risk)) || strayFlags(replicatedMethod, flags).length > 0)
    return false;
  return flags.replications !== undefined || (flags.samples === undefined && !canEnumerate(problem));
}

function suitsLShaped(problem: Problem, flags: SolveFlags): boolean {
  // By the command's contract, --iterations alone runs exactly that many, which only SDDP does.
  const asked = flags.aggregation !== undefined || flags.stabilisation !== undefined;
  const fits = isTwoStage(problem) && !problem.traits.integerRecourse && strayFlags(lShapedMethod, flags).length === 0;
  return asked || (fits && flags.iterations === undefined);
}

function whySample(problem: Problem, flags: SolveFlags, risk: RiskMeasure | undefined): string | undefined {
  if (!problem.traits.finiteSupport) return "the problem has infinitely many";
  const outcomes = problem.nodes.reduce((most, node) => Math.max(most, outcomeCount(node)), 0);
  if (suitsLShaped(problem, flags) && canEnumerate(problem) && !risk) return undefined;
  if (outcomes <= MOST_OUTCOMES || methodFor(problem, flags, risk).method === extensiveMethod) return undefined;
  return `a stage has ${Number.isFinite(outcomes) ? count(outcomes) : "over 1e308"}`;
}

function methodFor(problem: Problem, flags: SolveFlags, risk?: RiskMeasure): Reasoned {
  const { graph, integer, integerRecourse, scenarios } = problem.traits;
  const [steering] = strayFlags(extensiveMethod, flags);
  const isTiny = isTwoStage(problem) && problem.label === "true" && extensiveSize(problem).entries <= MOST_TINY_ENTRIES;
  const twoStages = `there are two stages and ${counted(scenarios, "scenario")}`;
  if (suitsBranchAndCut(problem, flags))
    return { method: branchAndCutMethod, why: `${twoStages}, with integer variables` };
  if (suitsLShaped(problem, flags) && (steering !== undefined || !isTiny))
    return { method: lShapedMethod, why: twoStages };
  const trainer = trainerFor(problem, flags);
  if (steering !== undefined) return { method: trainer, why: `${spelling(steering)} applies to it` };
  if (graph === "cyclic") return { method: trainer, why: "the graph is cyclic" };
  const { fits, rows, columns, entries } = extensiveSize(problem, { risk });
  if (!fits) return { method: trainer, why: "the extensive form would not fit in memory" };
  if (problem.label !== "true" && !integerRecourse)
    return { method: trainer, why: "its policy can be tested on the true process" };
  const size = `${counted(rows, "row")}, ${counted(columns, "column")}`;
  const cutsCloseGap = integerRecourse && nonBinaryState(problem) === undefined;
  if (integer && !cutsCloseGap)
    return { method: extensiveMethod, why: `there are integer variables and the whole tree fits (${size})` };
  return entries <= (cutsCloseGap ? MOST_TINY_ENTRIES : MOST_SMALL_ENTRIES)
    ? { method: extensiveMethod, why: `the whole tree is small (${size})` }
    : { method: trainer, why: `the extensive form is large (${size})` };
}
