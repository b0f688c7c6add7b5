import {
  type CostToGo,
  checkOptionNames,
  checkProblem,
  FEASIBILITY,
  fingerprint,
  type LpBackend,
  OptionError,
  type Problem,
  type RiskMeasure,
  type RiskOption,
  type SavedPolicy,
  type ValueFunction,
} from "@recourse/core";
import { cutPolicy, Futures, loadEngines, ROOT, singleCut } from "@recourse/lp-backend";
import { sampleProblem } from "@recourse/sampling";
import { multiCut } from "../cuts/multi-cut.js";
import { parseRisk } from "../risk/parse-risk.js";
import type { TrainedPolicy } from "./save.js";
import { restoreValueFunction } from "./value-functions.js";

/** Turns saved data back into a policy for the problem that it was trained on. */
export async function restorePolicy(
  problem: Problem,
  saved: SavedPolicy,
  options: { backend?: LpBackend } = {},
): Promise<TrainedPolicy> {
  checkOptionNames("restorePolicy()", options, ["backend"]);
  const trained = trainedProblem(problem, saved);
  return {
    ...cutPolicy(trained, savedValueFunctions(trained, saved), await loadEngines(options.backend)),
    save: () => saved,
  };
}

/** The problem that a saved policy was trained on, sampled again if need be. Refuses any other. */
export function trainedProblem(problem: Problem, saved: SavedPolicy): Problem {
  checkProblem("A saved policy", problem);
  if (saved?.format !== "recourse-policy")
    throw new OptionError("This is not a saved policy. Use the result of policy.save() or loadPolicy().");
  if (saved.version !== 1)
    throw new OptionError(
      `The saved policy has format version ${saved.version}, and this release reads version 1. Upgrade Recourse.`,
    );
  const { samples, seed } = saved;
  // A result's `policy.problem` is the sample already.
  if (fingerprint(problem) === saved.problem.fingerprint) return problem;
  const trained = samples === undefined ? problem : sampleProblem(problem, { samples, seed });
  const actual = fingerprint(trained);
  if (actual === saved.problem.fingerprint) return trained;
  throw new OptionError(
    `The saved policy belongs to another problem: "${saved.problem.name}" with fingerprint ${saved.problem.fingerprint}, ` +
      `not "${problem.name}" with ${actual}. Load the model and data that it was trained on, or train afresh.`,
  );
}

/** The saved value functions, after checking that they fit the problem's nodes. */
export function savedValueFunctions({ nodes }: Problem, saved: SavedPolicy): ValueFunction[] {
  const misfit = nodes.find(({ model, children }, node) => {
    const { states, pools } = saved.nodes[node] ?? {};
    return (
      states?.length !== model.outgoing.columns.length || children.length > 0 !== (pools.at(-1)?.column === FEASIBILITY)
    );
  });
  if (misfit === undefined && saved.nodes.length === nodes.length) return saved.nodes.map(restoreValueFunction);
  throw new OptionError(
    `The saved policy is damaged: its entry for ${misfit?.name ?? "the last node"} does not fit the problem. Restore the file, or train afresh.`,
  );
}

/** The futures under the saved risk measures. Given ones must have the same names; built-in ones are read back. */
export function savedFutures(problem: Problem, saved: SavedPolicy, risk: RiskOption | undefined): Futures {
  const nameAfter = (node: number): string => (node === ROOT ? saved.rootRisk : saved.nodes[node].risk);
  const parents = [ROOT, ...problem.nodes.keys()];
  const fromFile = (stage: number): RiskMeasure => {
    const firstChild = (node: number): number | undefined => (problem.nodes[node]?.children ?? problem.root)[0]?.node;
    return parseRisk(
      nameAfter(parents.find((node) => problem.nodes[firstChild(node) ?? -1]?.stage === stage) as number),
    );
  };
  const futures = new Futures(problem, risk ?? fromFile);
  const other = parents.find((node) => futures.riskAfter(node).name !== nameAfter(node));
  if (other === undefined) return futures;
  throw new OptionError(
    `The saved cuts after ${problem.nodes[other]?.name ?? "the root"} hold under the risk measure ${nameAfter(other)}, ` +
      `not ${futures.riskAfter(other).name}. Leave the risk option out, or train afresh.`,
  );
}

/** The cost-to-go model that shaped a saved policy. A custom one must be given again. */
export function savedCostToGo(saved: SavedPolicy, given: CostToGo | undefined): CostToGo {
  const costToGo = (given ? [given] : [singleCut(), multiCut()]).find(({ name }) => name === saved.costToGo);
  if (costToGo) return costToGo;
  throw new OptionError(
    `The saved policy uses the ${saved.costToGo} model${given ? `, not ${given.name}` : ""}. Pass that as costToGo, or train afresh.`,
  );
}
