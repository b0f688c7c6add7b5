import type { CostToGo, CutFamily, Problem, StateTransform } from "@recourse/core";
import { bendersCuts, multiCut, singleCut } from "@recourse/sddp";
import { strengthenedBendersCuts } from "./cuts/classical.js";
import { alternate } from "./cuts/combinators.js";
import { squareMinimisationCuts } from "./cuts/enhanced.js";
import type { SddipOptions } from "./options.js";
import { binarise } from "./states/binarise.js";
import { isBinary, isOpen, listNames, type StateRange } from "./states/boundaries.js";
import { lift } from "./states/lift.js";

/** What a problem's states are. They are `unbounded` if one has no limit, stated or implied. */
export type StateKind = "binary" | "integer" | "mixed" | "continuous" | "unbounded";

/** What a run of `sddip` was made of. */
export interface SddipSetUp {
  readonly states: StateKind;
  /** The names of the plug-ins. Without a transform, that one is "none". */
  readonly transform: string;
  readonly cuts: string;
  readonly costToGo: string;
  /** Whether theory has the bound from these cuts reach the optimum, given time. */
  readonly converges: boolean;
}

/** The plug-ins of a run. */
export interface Plan {
  readonly transform: StateTransform | undefined;
  readonly cuts: CutFamily;
  /** Undefined where a saved run decides. */
  readonly costToGo: CostToGo | undefined;
  readonly setUp: SddipSetUp;
  /** What to tell the user if the gap stays open; undefined if only time is lacking. */
  advice(stalled: boolean): string | undefined;
}

/** Beyond this, a column for each child makes the parent's MILP dearer than the iterations that it saves. */
const MOST_MULTI_CUT_BRANCHES = 500;
/** Of each dual. The errors of all stages add up, and together must stay below the gap that proves optimality. */
const DUAL_TOLERANCE = 1e-9;

/** Fills in what the options leave open, so that the gap closes wherever it can. */
export function planFor(problem: Problem, ranges: readonly StateRange[], options: SddipOptions): Plan {
  const { integerRecourse, widestBranching } = problem.traits;
  const states = kindOf(ranges);
  const isGiven = options.transform !== undefined && options.transform !== "none";
  const cuts = options.cuts ?? defaultCuts(integerRecourse || isGiven, states);
  const wantsBinaries = integerRecourse && cuts.tight === "binary" && states !== "binary";
  const transform = transformFor(options, wantsBinaries && cuts.needs?.states !== "binary");
  const multi = cuts.needs?.multiCut || widestBranching <= MOST_MULTI_CUT_BRANCHES;
  const costToGo = options.costToGo ?? (options.resume ? undefined : multi ? multiCut() : singleCut());
  // The codes of a transform are integer variables too, unless only the first stage has them.
  const isConvex =
    !integerRecourse && (transform?.name !== "binarise" || states === "binary" || problem.traits.stages <= 2);
  const converges =
    cuts.tight === "always" ||
    (cuts.tight !== "never" && isConvex) ||
    (cuts.tight === "binary" && (states === "binary" || transform !== undefined));
  const setUp = {
    states,
    transform: transform?.name ?? "none",
    cuts: cuts.name,
    costToGo: costToGo?.name ?? (options.resume?.costToGo as string),
    converges,
  };
  const advice = (stalled: boolean): string | undefined =>
    converges ? (stalled ? stallAdvice(setUp) : undefined) : cure(setUp, cuts, ranges);
  return { transform, cuts, costToGo, setUp, advice };
}

function kindOf(ranges: readonly StateRange[]): StateKind {
  if (ranges.some(isOpen)) return "unbounded";
  const free = ranges.filter(({ lower, upper, derived }) => lower < upper || derived);
  if (free.every(isBinary)) return "binary";
  if (free.every(({ integer }) => integer)) return "integer";
  return free.some(({ integer }) => integer) ? "mixed" : "continuous";
}

function defaultCuts(hasIntegers: boolean, states: StateKind): CutFamily {
  if (!hasIntegers) return bendersCuts();
  if (states === "unbounded") return alternate(bendersCuts(), strengthenedBendersCuts());
  return alternate(bendersCuts(), squareMinimisationCuts({ tolerance: DUAL_TOLERANCE }));
}

function transformFor({ transform, resume }: SddipOptions, wantsLifting: boolean): StateTransform | undefined {
  if (transform !== undefined) return transform === "none" ? undefined : transform;
  const name = resume ? resume.transform?.name : wantsLifting && "lift";
  return name === "lift" ? lift({ lazy: true }) : name === "binarise" ? binarise() : undefined;
}

function cure({ states, transform }: SddipSetUp, cuts: CutFamily, ranges: readonly StateRange[]): string {
  const open = `The cuts ${cuts.name} need not close the gap`;
  if (states === "unbounded") {
    return `${open}, and tighter ones need finite limits on ${listNames(ranges.filter(isOpen))}. Give those states a min and a max, and the defaults will converge.`;
  }
  const tight = "Tight cuts would, such as alternate(benders,square-minimisation)";
  if (states === "binary" || transform !== "none") return `${open}. ${tight}.`;
  const names = listNames(ranges.filter((range) => !isBinary(range)));
  const transforms = states === "integer" ? "the transform lift or binarise" : "the transform lift";
  return cuts.tight === "binary"
    ? `${open}: they reach only the convex envelope of the cost in ${names}. With ${transforms} they would close it.`
    : `${open}. ${tight}, with ${transforms} for ${names}.`;
}

function stallAdvice({ states, transform }: SddipSetUp): string | undefined {
  if (transform === "binarise")
    return "The gap stays open. Binarise all stages, and solve the duals to a finer tolerance.";
  if (transform !== "lift") return undefined;
  return states === "integer"
    ? "The gap stays open. Allow lift more intervals, or use the transform binarise."
    : "The gap stays open. On continuous states, lifting reaches the optimum only in the limit, and its policy need " +
        "not. Try its other rule or more intervals, or the transform binarise with a precision.";
}
