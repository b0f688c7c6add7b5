import {
  type CostToGo,
  checkOptionNames,
  checkPlugin,
  checkProblem,
  type Encoding,
  FEASIBILITY,
  fingerprint,
  type LpBackend,
  OptionError,
  type Problem,
  type RiskMeasure,
  type RiskOption,
  RunClock,
  type SavedPolicy,
  type StateTransform,
  type TransformContext,
  type ValueFunction,
} from "@recourse/core";
import { Futures, loadEngines, ROOT, singleCut } from "@recourse/lp-backend";
import { sampleProblem } from "@recourse/sampling";
import { multiCut } from "../cuts/multi-cut.js";
import { parseRisk } from "../risk/parse-risk.js";
import { decodedPolicy } from "../transform/decoded-policy.js";
import type { TrainedPolicy } from "./save.js";
import { checkSaved, damaged } from "./shape.js";
import { restoreValueFunction } from "./value-functions.js";

/** Turns saved data back into a policy for the problem that it was trained on, under the same `transform` if any. */
export async function restorePolicy(
  problem: Problem,
  saved: SavedPolicy,
  options: { backend?: LpBackend; transform?: StateTransform } = {},
): Promise<TrainedPolicy> {
  checkOptionNames("restorePolicy()", options, ["backend", "transform"]);
  const trained = trainedProblem(problem, saved);
  const engines = await loadEngines(options.backend);
  const context = { backend: engines.backend, clock: new RunClock() };
  const encoding = await savedEncoding(trained, saved, options.transform, context);
  return { ...decodedPolicy(trained, encoding, savedValueFunctions(saved), engines), save: () => saved };
}

/** The problem that a saved policy was trained on, sampled again if need be. Refuses any other. */
export function trainedProblem(problem: Problem, saved: SavedPolicy): Problem {
  checkProblem("A saved policy", problem);
  checkSaved(saved);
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

/** The encoding in which a saved policy's cuts are written, if any. Refuses cuts that do not fit the states. */
export async function savedEncoding(
  trained: Problem,
  saved: SavedPolicy,
  transform: StateTransform | undefined,
  context: TransformContext,
): Promise<Encoding | undefined> {
  checkPlugin("transform", transform, "apply", "lift() of @recourse/sddip");
  const wanted = saved.transform?.name;
  if (wanted !== transform?.name) {
    throw new OptionError(
      wanted === undefined
        ? `The saved policy was trained without a transform, not under ${transform?.name}. Leave transform out, or train afresh.`
        : `The saved policy was trained under the transform ${wanted}${transform ? `, not ${transform.name}` : ""}. ` +
            `Pass that again as transform: ${wanted}(). Those that are built in come from @recourse/sddip.`,
    );
  }
  const encoding = await transform?.apply(trained, { ...context, saved: saved.transform?.data });
  checkFit(encoding?.problem ?? trained, saved);
  return encoding;
}

function checkFit({ nodes }: Problem, saved: SavedPolicy): void {
  if (saved.nodes.length !== nodes.length) throw damaged(`it has ${saved.nodes.length} of ${nodes.length} nodes`);
  const misfit = nodes.find(({ model, children }, node) => {
    const { states, pools } = saved.nodes[node];
    const hasFuture = pools.at(-1)?.column === FEASIBILITY;
    return states.length !== model.outgoing.columns.length || children.length > 0 !== hasFuture;
  });
  if (misfit) throw damaged(`its entry for ${misfit.name} does not fit the problem`);
}

/** The value function of each node. */
export function savedValueFunctions(saved: SavedPolicy): ValueFunction[] {
  return saved.nodes.map(restoreValueFunction);
}

/** The futures under the saved risk measures. Given ones must have the same names; built-in ones are read back. */
export function savedFutures(problem: Problem, saved: SavedPolicy, risk: RiskOption | undefined): Futures {
  const nameAfter = (node: number): string => (node === ROOT ? saved.rootRisk : saved.nodes[node].risk);
  const parents = [ROOT, ...problem.nodes.keys()];
  const fromFile = (stage: number): RiskMeasure => {
    const firstChild = (node: number): number | undefined => (problem.nodes[node]?.children ?? problem.root)[0]?.node;
    const name = nameAfter(parents.find((node) => problem.nodes[firstChild(node) ?? -1]?.stage === stage) as number);
    try {
      return parseRisk(name);
    } catch {
      throw new OptionError(`The saved policy uses the risk measure ${name}, which is not built in. Pass it as risk.`);
    }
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
    given
      ? `The saved policy uses the ${saved.costToGo} model, not ${given.name}. Pass that as costToGo, or train afresh.`
      : `The saved policy uses the ${saved.costToGo} model. To resume it, pass that as costToGo. ` +
          "Only single-cut and multi-cut policies can be audited.",
  );
}
