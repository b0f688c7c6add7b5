import {
  type Branch,
  createPolicy,
  type Policy,
  type Problem,
  type Result,
  readOutcome,
  refusingPolicy,
  requireNeeds,
  withoutCosts,
} from "@recourse/core";
import { type Ending, Futures, Run } from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import {
  deriveLipschitz,
  firstStageOf,
  type GuidedResult,
  guidedGap,
  trainGuided,
  UpperApproximation,
  worstCase,
} from "@recourse/sddp";
import { RobustGuide } from "./guide.js";
import { checkRddpOptions, OPTION_NAMES, type RddpOptions } from "./options.js";
import { globalSearch } from "./search/global-search.js";
import { MilpSearch } from "./search/milp-search.js";
import type { BranchSearch } from "./search/search.js";
import { onAnchors, onOutcomes, onVertices } from "./sets/finite-problems.js";
import { isPoint, type Region, regionsOf } from "./sets/regions.js";
import { type WorstCaseStep, worstCasePath } from "./worst-path.js";

/** A result whose objective is what `policy` guarantees. Without a guarantee, calling that policy throws the reason. */
export interface RddpResult extends Result {
  /** The upper-model policy. It is feasible and no worse than the objective, whatever happens within the sets. */
  readonly policy: Policy;
  /** The policy of the cuts, which guarantees nothing. */
  readonly lowerPolicy: Policy;
  /** A path on which the total of `policy` lies between the two bounds. Empty without a guarantee. */
  readonly worstCasePath: readonly WorstCaseStep[];
}

type Extras = Omit<RddpResult, keyof Result>;

/** A robust problem, ready to train on. */
interface Setting {
  readonly run: Run;
  readonly options: RddpOptions;
  readonly problem: Problem;
  readonly regions: readonly (readonly Region[])[];
  /** With every vertex as an outcome, or else with one point of each set. */
  readonly finite: Problem;
  readonly listsVertices: boolean;
  readonly gap: number;
}

/**
 * Robust dual dynamic programming (Georghiou, Tsoukalas and Wiesemann, "Robust Dual Dynamic Programming"). It optimises
 * the worst case over the uncertainty sets, and over the support of each finite law. Both bounds are deterministic.
 */
export async function rddp(given: Problem, options: RddpOptions = {}): Promise<RddpResult> {
  const run = await Run.start("rddp", given, options, OPTION_NAMES);
  checkRddpOptions(options);
  const problem = problemToSolve(given, options);
  requireNeeds(problem, "rddp");
  const regions = regionsOf(problem, run.engines);
  const listsVertices = (options.search ?? "vertices") === "vertices";
  const finite = listsVertices ? onVertices(problem, regions, options) : onAnchors(problem, regions);
  const gap = guidedGap("rddp", options, problem.traits.stages, (listsVertices ? finite : problem).traits.treeNodes);
  const extras: Partial<Extras> = {};
  const result = await run.finish(() => solve({ run, options, problem, regions, finite, listsVertices, gap }, extras));
  const none = refusingPolicy(problem, result.reason);
  return { ...result, policy: none, lowerPolicy: none, worstCasePath: [], ...extras };
}

async function solve(setting: Setting, extras: Partial<Extras>): Promise<Ending> {
  const { run, options, problem, finite, listsVertices, gap } = setting;
  const own = typeof options.search === "object" ? options.search : undefined;
  const upper = await upperApproximation(setting);
  const outcomes = new FoundOutcomes(finite);
  const settings = {
    upper,
    search: searchFor(setting, upper),
    selectsByGap: options.stageSelection === "gap",
    forwardCuts: options.forwardCuts ?? own !== undefined,
    sampledPaths: options.sampledPaths ?? 0,
    onOutcome: listsVertices ? undefined : (branch: Branch) => outcomes.add(branch),
  };
  const trained = await trainGuided(run, finite, {
    guide: (approximation) => new RobustGuide(approximation, settings),
    risk: worstCase(),
    gap,
    iterations: options.iterations,
    upperKind: own?.exact === false ? "estimate" : "deterministic",
  });
  const met = listsVertices ? finite : onOutcomes(finite, (node) => outcomes.of(node));
  if (trained.ending.status === "infeasible") return listsVertices ? trained.ending : traced(run, met, trained.ending);
  if (trained.valueFunctions === undefined) return trained.ending;
  Object.assign(extras, { lowerPolicy: createPolicy(problem, trained.policy.open) });
  if (trained.upper === Infinity) {
    run.warnings.add(
      "The upper models do not yet cover what the first stage can lead to, so nothing is guaranteed. Run for longer.",
    );
    return trained.ending;
  }
  const policy = upper.policy();
  const worstPath = worstCasePath(met, policy, trained.policy);
  Object.assign(extras, { policy: createPolicy(problem, policy.open), worstCasePath: worstPath });
  const firstStage = isSure(setting) ? firstStageOf(policy) : {};
  run.keep({ cost: run.findings.upper?.value, firstStage });
  return own ? underOwnSearch(run, trained, own.exact) : trained.ending;
}

async function upperApproximation({ run, options, finite, listsVertices }: Setting): Promise<UpperApproximation> {
  const futures = new Futures(finite, worstCase());
  const { fixedRecourse, fixedTechnology, randomCosts } = finite.traits;
  // The constants are derived from the listed outcomes, which must be all that they depend on.
  const derives =
    options.upperModel !== "hull" && (listsVertices || (fixedRecourse && fixedTechnology && !randomCosts));
  const constants = derives ? await run.clock.finish(deriveLipschitz(futures, run.engines)) : Infinity;
  const upper = new UpperApproximation(futures, run.engines, constants);
  run.defer(() => upper.dispose());
  return upper;
}

function searchFor({ run, options, regions }: Setting, upper: UpperApproximation): BranchSearch {
  const { search = "vertices", bigM } = options;
  if (search === "vertices") return (state, branch) => ({ branch, value: upper.valueOf(state, branch) });
  if (search !== "milp") return globalSearch(search, regions, upper, run.engines);
  const milp = new MilpSearch(run, regions, upper, bigM);
  run.defer(() => milp.warning && run.warnings.add(milp.warning));
  return (state, anchor) => milp.worstCase(state, anchor);
}

/** Whether the first decision is taken before anything uncertain is seen. */
function isSure({ problem, regions }: Setting): boolean {
  return regions[problem.root[0].node].every(({ extent }) => isPoint(extent));
}

function underOwnSearch(run: Run, { ending, closed }: GuidedResult, exact: boolean): Ending {
  run.warnings.add(
    exact
      ? "The policy's guarantee holds provided that the search finds each global worst case."
      : "The search may miss the worst case, so the policy's value is an estimate. The bound from the cuts is proved.",
  );
  return closed && !exact
    ? { status: "converged", reason: "The cuts meet the worst case that the search finds." }
    : ending;
}

/** The outcomes that were met suffice to make the model infeasible. Listing them gives the path along which it fails. */
async function traced(run: Run, met: Problem, ending: Ending): Promise<Ending> {
  const { signal, engines } = run;
  const { status, reason, conflicts } = await rddp(withoutCosts(met), { signal, backend: engines.backend });
  return status === "infeasible" ? { status, reason, conflicts } : ending;
}

/** The outcomes of each node that a search has found, after its listed one. */
class FoundOutcomes {
  private readonly byNode: readonly Map<string, Float64Array>[];

  constructor({ nodes }: Problem) {
    this.byNode = nodes.map((node) => {
      const anchor = new Float64Array(node.model.symbols.length);
      readOutcome(node, 0, anchor);
      return new Map([[anchor.join(), anchor]]);
    });
  }

  add({ node, values }: Branch): void {
    this.byNode[node].set(values.join(), values);
  }

  of(node: number): Float64Array[] {
    return [...this.byNode[node].values()];
  }
}
