import {
  checkChoice,
  checkNumber,
  checkOptionNames,
  checkPlugin,
  followPath,
  OptionError,
  type Policy,
  type Problem,
  type ProblemLabel,
  RunClock,
  RunEnded,
  type Sense,
  senseSign,
} from "@recourse/core";
import { createStream, drawPath, drawTruePath, halfWidth, hasSpread, summarise } from "@recourse/sampling";
import { allPaths, type GivenStep, placePath, type WeightedPath } from "./paths.js";
import { recorder, type Selection, type StepRecord } from "./recorder.js";

/** Which paths to simulate, and what to keep of them. */
export interface SimulateOptions {
  /** A number of random paths (1000 by default), "all" for every scenario, or paths of your own, such as history. */
  readonly paths?: number | "all" | readonly (readonly GivenStep[])[];
  /** Draw from the problem that was trained on (the default), or from the true process behind its sample or chain. */
  readonly process?: "training" | "true";
  /** One seed gives the same paths to every policy for one process. Defaults to 1. */
  readonly seed?: number;
  /** The variables to record at each step. With this or `duals`, `records` is filled. */
  readonly record?: Selection;
  /** The constraints whose duals to record. */
  readonly duals?: Selection;
  /** Of the two-sided interval. Defaults to 0.95. */
  readonly confidence?: number;
  /** Ends the simulation early, with the paths done so far. */
  readonly signal?: AbortSignal;
}

/** How a policy fared. Costs are discounted totals in the problem's own sense, with no risk measure applied. */
export interface Simulation {
  readonly sense: Sense;
  /** Whose paths these were; "given" for the user's own. */
  readonly problem: ProblemLabel;
  /** Infinitely bad for a path on which the policy had no feasible decision. */
  readonly costs: Float64Array;
  readonly probabilities: Float64Array;
  readonly mean: number;
  readonly deviation: number;
  /** For the policy's expected cost. Null unless the paths were random and their costs finite and not all equal. */
  readonly interval: { readonly lower: number; readonly upper: number; readonly confidence: number } | null;
  /** Whether every scenario was run, which makes the mean exact. */
  readonly exhaustive: boolean;
  readonly infeasiblePaths: number;
  readonly interrupted: boolean;
  /** For each path, its steps. Empty unless something was to be recorded. */
  readonly records: readonly (readonly StepRecord[])[];
}

/** Runs any policy along paths. */
export async function simulate(policy: Policy, options: SimulateOptions = {}): Promise<Simulation> {
  checkPlugin("The policy to simulate", policy ?? null, "open", "result.policy");
  checkOptionNames("simulate()", options, ["paths", "process", "seed", "record", "duals", "confidence", "signal"]);
  const { problem } = policy;
  const confidence = checkNumber("simulate(): confidence", options.confidence ?? 0.95, { above: 0, below: 1 });
  const { paths, label, random } = choosePaths(problem, options);
  const record =
    options.record || options.duals ? recorder(problem, options.record || [], options.duals || []) : undefined;
  const clock = new RunClock(options.signal);
  const [costs, weights, records]: [number[], number[], StepRecord[][]] = [[], [], []];
  let interrupted = false;
  const session = policy.open();
  try {
    for (const { steps, probability } of paths) {
      const stepRecords: StepRecord[] = [];
      const cost = followPath(
        problem,
        session,
        steps,
        record && ((step, action) => stepRecords.push(record(step, action))),
      );
      costs.push(senseSign(problem.sense) * cost + 0);
      weights.push(probability);
      if (record) records.push(stepRecords);
      if (clock.due) await clock.breathe();
    }
  } catch (error) {
    if (!(error instanceof RunEnded)) throw error;
    interrupted = true;
  } finally {
    session.close();
  }
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const probabilities = Float64Array.from(weights, (weight) => weight / total);
  const { mean, deviation } = options.paths === "all" ? exactMoments(costs, probabilities) : summarise(costs);
  const margin = halfWidth({ count: costs.length, mean, deviation }, (1 + confidence) / 2);
  const hasInterval = random && margin < Infinity && hasSpread(deviation, mean);
  return {
    sense: problem.sense,
    problem: label,
    costs: Float64Array.from(costs),
    probabilities,
    mean,
    deviation,
    interval: hasInterval ? { lower: mean - margin, upper: mean + margin, confidence } : null,
    infeasiblePaths: costs.filter((cost) => !Number.isFinite(cost)).length,
    exhaustive: options.paths === "all" && !interrupted,
    interrupted,
    records,
  };
}

function choosePaths(
  problem: Problem,
  options: SimulateOptions,
): { paths: Iterable<WeightedPath>; label: ProblemLabel; random: boolean } {
  const { paths = 1000, seed = 1 } = options;
  const onTruth = checkChoice("simulate(): process", options.process ?? "training", ["training", "true"]) === "true";
  const original = problem.source ?? problem;
  const label = onTruth ? (original.trueProcess ? "true" : original.label) : problem.label;
  if (typeof paths === "object") {
    if (!(paths?.length > 0)) throw new OptionError("simulate(): give at least one path.");
    return {
      paths: paths.map((path, index) => ({ steps: placePath(original, path, index), probability: 1 })),
      label: "given",
      random: false,
    };
  }
  if (paths === "all") {
    if (onTruth && original.trueProcess)
      throw new OptionError("simulate(): the true process cannot be listed. Give a number of paths.");
    return { paths: allPaths(onTruth ? original : problem), label, random: false };
  }
  const count = checkNumber("simulate(): paths", paths, { min: 1, integer: true });
  const stream = createStream(seed, "simulation");
  function* drawn(): Generator<WeightedPath> {
    for (let path = 0; path < count; path++)
      yield { steps: (onTruth ? drawTruePath : drawPath)(problem, stream.derive(path)), probability: 1 };
  }
  return { paths: drawn(), label, random: true };
}

function exactMoments(costs: readonly number[], probabilities: Float64Array): { mean: number; deviation: number } {
  const mean = costs.reduce((total, cost, path) => total + probabilities[path] * cost, 0);
  if (!Number.isFinite(mean)) return { mean, deviation: Infinity };
  return {
    mean,
    deviation: Math.sqrt(costs.reduce((total, cost, path) => total + probabilities[path] * (cost - mean) ** 2, 0)),
  };
}
