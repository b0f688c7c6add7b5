import {
  type Branch,
  checkOptionNames,
  createPolicy,
  firstStageOf,
  InfeasibleError,
  type Policy,
  type Problem,
  type Result,
  readOutcome,
  refusingPolicy,
  requireNeeds,
  type Situation,
  withoutCosts,
} from "@recourse/core";
import { type Ending, Futures, Run } from "@recourse/lp-backend";
import { problemToSolve } from "@recourse/sampling";
import {
  deriveLipschitz,
  type GuidedResult,
  guidedGap,
  trainGuided,
  UpperApproximation,
  worstCase,
} from "@recourse/sddp";
import { RobustGuide } from "./guide.js";
import {
  checkRddpOptions,
  OPTION_NAMES,
  type RddpOptions,
  RESTART_OPTION_NAMES,
  type RestartOptions,
} from "./options.js";
import { type NodeModels, remainder } from "./restart.js";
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
  /**
   * Solves what remains after a situation, going on from this run's models. Unlike `policy`, the new first decision
   * makes the most of what has happened. Costs count from that stage on.
   */
  restart(situation: Situation, options?: RestartOptions): Promise<RddpResult>;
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
  /** What an earlier run learnt of each node. */
  readonly earlier: readonly NodeModels[] | undefined;
}

/**
 * Robust dual dynamic programming (Georghiou, Tsoukalas and Wiesemann, "Robust Dual Dynamic Programming"). It optimises
 * the worst case over the uncertainty sets, and over the support of each finite law. Both bounds are deterministic.
 */
export function rddp(problem: Problem, options: RddpOptions = {}): Promise<RddpResult> {
  return rddpFrom(problem, options, undefined);
}

async function rddpFrom(given: Problem, options: RddpOptions, earlier: Setting["earlier"]): Promise<RddpResult> {
  const run = await Run.start("rddp", given, options, OPTION_NAMES);
  checkRddpOptions(options);
  const problem = problemToSolve(given, options);
  requireNeeds(problem, "rddp");
  const regions = regionsOf(problem, run.engines);
  const listsVertices = (options.search ?? "vertices") === "vertices";
  const finite = listsVertices ? onVertices(problem, regions, options) : onAnchors(problem, regions);
  const gap = guidedGap("rddp", options, problem.traits.stages, (listsVertices ? finite : problem).traits.treeNodes);
  const extras: Partial<Extras> = {};
  const setting = { run, options, problem, regions, finite, listsVertices, gap, earlier };
  const result = await run.finish(() => solve(setting, extras));
  const none = refusingPolicy(problem, result.reason);
  const restart = (): Promise<never> =>
    Promise.reject(new InfeasibleError(`The run left no models to restart from. ${result.reason}`));
  return { ...result, policy: none, lowerPolicy: none, worstCasePath: [], restart, ...extras };
}

function restarter(problem: Problem, options: RddpOptions, models: readonly NodeModels[]): RddpResult["restart"] {
  const { signal: _signal, onProgress: _onProgress, samples: _samples, ...lasting } = options;
  return async (situation, changes = {}) => {
    checkOptionNames("restart()", changes, RESTART_OPTION_NAMES);
    const rest = remainder(problem, models, situation);
    return rddpFrom(rest.problem, { ...lasting, ...changes }, rest.models);
  };
}

async function solve(setting: Setting, extras: Partial<Extras>): Promise<Ending> {
  const { run, options, problem, finite, listsVertices, gap, earlier } = setting;
  const own = typeof options.search === "object" ? options.search : undefined;
  const upper = await upperApproximation(setting);
  const outcomes = new FoundOutcomes(finite, earlier);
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
    valueFunctions: earlier?.map(({ cuts }) => cuts),
    upperKind: own?.exact === false ? "estimate" : "deterministic",
  });
  const met = listsVertices ? finite : onOutcomes(finite, (node) => outcomes.of(node));
  if (trained.ending.status === "infeasible") return listsVertices ? trained.ending : traced(run, met, trained.ending);
  if (trained.valueFunctions === undefined) return trained.ending;
  const models = trained.valueFunctions.map((cuts, node) => ({
    cuts,
    points: upper.after(node).points,
    outcomes: outcomes.of(node),
  }));
  const lowerPolicy = createPolicy(problem, trained.policy.open);
  Object.assign(extras, { lowerPolicy, restart: restarter(problem, options, models) });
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

async function upperApproximation(setting: Setting): Promise<UpperApproximation> {
  const { run, options, finite, listsVertices, earlier = [] } = setting;
  const futures = new Futures(finite, worstCase());
  const { fixedRecourse, fixedTechnology, randomCosts } = finite.traits;
  // The constants are derived from the listed outcomes, which must be all that they depend on.
  const derives =
    options.upperModel !== "hull" && (listsVertices || (fixedRecourse && fixedTechnology && !randomCosts));
  const constants = derives ? await run.clock.finish(deriveLipschitz(futures, run.engines)) : Infinity;
  const upper = new UpperApproximation(futures, run.engines, constants);
  run.defer(() => upper.dispose());
  for (const [node, { points }] of earlier.entries()) upper.after(node).points = [...points];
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

  constructor({ nodes }: Problem, earlier: Setting["earlier"]) {
    this.byNode = nodes.map((node, index) => {
      const anchor = new Float64Array(node.model.symbols.length);
      readOutcome(node, 0, anchor);
      return new Map([anchor, ...(earlier?.[index].outcomes ?? [])].map((outcome) => [outcome.join(), outcome]));
    });
  }

  add({ node, values }: Branch): void {
    this.byNode[node].set(values.join(), values);
  }

  of(node: number): Float64Array[] {
    return [...this.byNode[node].values()];
  }
}
