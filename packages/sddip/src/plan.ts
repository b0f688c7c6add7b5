import type { CostToGo, CutFamily, Problem, SavedPolicy, StateTransform } from "@recourse/core";
import { bendersCuts, multiCut, singleCut } from "@recourse/sddp";
import { integerOptimalityCuts, lagrangianCuts, strengthenedBendersCuts } from "./cuts/classical.js";
import { alternate, together } from "./cuts/combinators.js";
import { squareMinimisationCuts } from "./cuts/enhanced.js";
import type { SddipOptions } from "./options.js";
import { binarise } from "./states/binarise.js";
import { isOpen, listNames, type StateRange } from "./states/boundaries.js";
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
  const { integerRecourse, stages, widestBranching } = problem.traits;
  const states = kindOf(ranges);
  const given = givenTransform(options);
  // Bits are integer variables too, so they make a linear problem's later stages non-convex.
  const isConvex = !integerRecourse && (given?.name !== "binarise" || stages <= 2);
  const cuts =
    options.cuts ??
    (isConvex ? bendersCuts() : alternate(bendersCuts(), integerCuts(given?.states === "binary" ? "binary" : states)));
  const liftingHelps = !isConvex && states !== "binary" && cuts.tight === "binary" && cuts.needs?.states !== "binary";
  const mayChoose = options.transform === undefined && !options.resume;
  const transform = mayChoose && liftingHelps ? lift({ lazy: true }) : given;
  const multi =
    options.valueFunctions?.some(({ columns }) => columns.length > 1) ??
    (cuts.needs?.multiCut || widestBranching <= MOST_MULTI_CUT_BRANCHES);
  const costToGo = options.costToGo ?? (options.resume ? undefined : multi ? multiCut() : singleCut());
  const hasBinaries = states === "binary" || transform?.states !== undefined;
  const converges =
    cuts.tight === "always" || (cuts.tight !== "never" && isConvex) || (cuts.tight === "binary" && hasBinaries);
  const setUp = {
    states,
    transform: transform?.name ?? "none",
    cuts: cuts.name,
    costToGo: costToGo?.name ?? (options.resume?.costToGo as string),
    converges,
  };
  const advice = (stalled: boolean): string | undefined =>
    converges ? (stalled ? stallAdvice(setUp) : undefined) : cure(states, hasBinaries, cuts, ranges);
  return { transform, cuts, costToGo, setUp, advice };
}

function kindOf(ranges: readonly StateRange[]): StateKind {
  if (ranges.some(isOpen)) return "unbounded";
  if (ranges.every(({ binary }) => binary)) return "binary";
  const free = ranges.filter(({ lower, upper, derived }) => lower < upper || derived);
  if (free.every(({ integer }) => integer)) return "integer";
  return free.some(({ integer }) => integer) ? "mixed" : "continuous";
}

/** The family for the visits at which Benders cuts no longer help. */
function integerCuts(states: StateKind): CutFamily {
  if (states === "unbounded") return strengthenedBendersCuts();
  if (states === "binary") return together(strengthenedBendersCuts(), integerOptimalityCuts());
  // Flat cuts take more MILPs. That pays between continuous states, where a steep one moves the next visit by a hair.
  return (states === "integer" ? lagrangianCuts : squareMinimisationCuts)({ tolerance: DUAL_TOLERANCE });
}

/** The transform that the options name, or else the built-in one of a saved run. */
function givenTransform({ transform, resume }: SddipOptions): StateTransform | undefined {
  if (transform !== undefined) return transform === "none" ? undefined : transform;
  return resume && savedTransform(resume);
}

/** The built-in transform that a policy was trained under, for `restorePolicy` and `auditPolicy`. Undefined if none. */
export function savedTransform({ transform }: SavedPolicy): StateTransform | undefined {
  const { name, data = [] } = transform ?? {};
  if (name !== "binarise") return name === "lift" ? lift({ lazy: true }) : undefined;
  // The saved numbers say which stages are binarised. The option only tells that some are not.
  return binarise(data.some((numbers) => numbers.length === 0) ? { stages: 1 } : {});
}

function cure(states: StateKind, hasBinaries: boolean, cuts: CutFamily, ranges: readonly StateRange[]): string {
  const open = `The cuts ${cuts.name} need not close the gap`;
  if (states === "unbounded") {
    const names = listNames(ranges.filter(isOpen));
    return `${open}, and tighter ones need finite limits on ${names}. Give those states a min and a max, and the defaults will converge.`;
  }
  const tight = "Tight cuts would, such as alternate(benders,square-minimisation)";
  if (hasBinaries) return `${open}. ${tight}.`;
  const names = listNames(ranges.filter(({ binary }) => !binary));
  const transforms = states === "integer" ? "the transform lift or binarise" : "the transform lift";
  return cuts.tight === "binary"
    ? `${open}: they reach only the convex envelope of the cost in ${names}. With ${transforms} they would close it.`
    : `${open}. ${tight}, with ${transforms} for ${names}.`;
}

function stallAdvice({ states, transform }: SddipSetUp): string | undefined {
  if (transform !== "lift") return undefined;
  return states === "integer"
    ? "The gap stays open. Allow lift more intervals, or use the transform binarise."
    : "The gap stays open. On continuous states, lifting reaches the optimum only in the limit, and its policy need " +
        "not. Try its other rule or more intervals, or the transform binarise with a precision.";
}
