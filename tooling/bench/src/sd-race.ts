import { join } from "node:path";
import { branchesOf, type Problem } from "@recourse/core";
import { loadProblem } from "@recourse/formats/node";
import { type Engines, FirstStage, loadEngines, NO_FUTURE, StageProblem } from "@recourse/lp-backend";
import { latinHypercube, sampleProblem, summarise } from "@recourse/sampling";
import { type Context, mean, median, printHeader, printRow, type Target } from "./benchmark.js";
import { inWorkspace } from "./processes.js";

/** One method and setting, over all its seeds. */
interface Entry {
  readonly draws: number;
  /** The mean cost of its decisions on the common scenarios, and the standard error over the seeds. */
  readonly cost: number;
  readonly error: number;
  readonly seconds: number;
  readonly cpuSeconds: number;
  readonly megabytes: number;
}

/** Where the L-shaped method's decisions cost as much as SD's. */
interface Match extends Pick<Entry, "draws" | "seconds" | "cpuSeconds"> {
  /** Says so if that lies outside the settings that were tried. */
  readonly prefix: "" | "over " | "under ";
}

type Judge = (firstStage: Record<string, number>) => number;

/**
 * The L-shaped method's settings, from the quickest on. Sampling costs about 1% on ssn, so the default gap of 0.01%
 * would only waste time. With 4,000 scenarios, 1% gives no better decisions than 2%, and 5% gives worse ones than
 * half the sample does.
 */
const LADDER = [
  { samples: 2000, gap: 0.02 },
  { samples: 4000, gap: 0.02 },
  { samples: 6000, gap: 0.01 },
];
/** SD's runs are short, so it can afford this many times the seeds. */
const MORE_SEEDS = 3;
/** No run trains on this seed. */
const EVALUATION = { samples: 6000, seed: 1_000_003, sampler: latinHypercube };

/**
 * Stochastic decomposition at its defaults against the L-shaped method on ssn, as whole processes. The L-shaped method
 * is charged the time at which its decisions come to cost as much as SD's, and nothing for finding that setting.
 */
export async function sdBenchmark(context: Context): Promise<Target[]> {
  const path = join(context.instances, "smps", "ssn");
  const judge = judgeOf(await loadProblem(path), await loadEngines());
  printHeader("Method", "Seeds", "Scenarios", "Out-of-sample cost", "Seconds", "CPU seconds", "Peak MB");
  const ours = measure({ ...context, runs: MORE_SEEDS * context.runs }, path, judge, "sd", {});
  const ladder: Entry[] = [];
  for (const setting of LADDER) {
    if (ladder.every(({ cost }) => cost > ours.cost)) ladder.push(measure(context, path, judge, "l-shaped", setting));
  }
  const compare = (title: string, cost: number): { ratio: number; prefix: Match["prefix"] } => {
    const { draws, seconds, cpuSeconds, prefix } = matchOf(ladder, cost);
    const ratios = [seconds / ours.seconds, cpuSeconds / ours.cpuSeconds];
    printRow(title, `${prefix}${draws.toFixed(0)}`, ...ratios.map((ratio) => `${prefix}${ratio.toFixed(1)}x`));
    return { ratio: ratios[0], prefix };
  };
  printHeader("L-shaped decisions that cost", "Scenarios", "Ratio of seconds", "Ratio of CPU seconds");
  const { ratio, prefix } = compare("As much as SD's", ours.cost);
  const error = Math.hypot(ours.error, mean(ladder.map((entry) => entry.error)));
  if (context.runs > 1) compare("One standard error more", ours.cost + error);
  return [
    ["SD at least 5 times as fast as the L-shaped method, at equal quality", ratio >= 5 && prefix !== "under "],
    ["SD in under 1 GB", ours.megabytes < 1024],
  ];
}

/** Interpolates, in logarithms, between the first setting that is as good and the one before. */
function matchOf(ladder: readonly Entry[], cost: number): Match {
  const index = ladder.findIndex((entry) => entry.cost <= cost);
  if (index < 0) return { ...ladder[ladder.length - 1], prefix: "over " };
  if (index === 0) return { ...ladder[0], prefix: "under " };
  const [worse, better] = [ladder[index - 1], ladder[index]];
  const share = (worse.cost - cost) / (worse.cost - better.cost);
  const between = (field: "draws" | "seconds" | "cpuSeconds"): number =>
    worse[field] * (better[field] / worse[field]) ** share;
  return { draws: between("draws"), seconds: between("seconds"), cpuSeconds: between("cpuSeconds"), prefix: "" };
}

/** A decision's mean cost on the common scenarios. Each starts from its last basis, which saves most pivots. */
function judgeOf(problem: Problem, engines: Engines): Judge {
  const sample = sampleProblem(problem, EVALUATION);
  const first = new FirstStage(sample);
  const branches = branchesOf(sample, first.node);
  const stage = new StageProblem(sample.nodes[branches[0].node].model, NO_FUTURE, engines, branches[0].values);
  const bases = branches.map(() => stage.lp.getBasis());
  return (firstStage) => {
    const primal = Float64Array.from(first.node.model.columnNames, (name) => firstStage[name] ?? 0);
    const decision = first.check(primal, false);
    if (decision === undefined) throw new Error("A decision for ssn is not feasible.");
    stage.setState(decision.state);
    const costs = branches.map(({ values }, scenario) => {
      if (bases[scenario]) stage.lp.setBasis(bases[scenario]);
      stage.setOutcome(values);
      if (stage.solve() !== "optimal") throw new Error("A scenario of ssn has no optimum.");
      bases[scenario] = stage.lp.getBasis();
      return stage.lp.answer.objective;
    });
    return decision.cost + mean(costs);
  };
}

function measure(
  { runner, runs }: Context,
  path: string,
  judge: Judge,
  method: "sd" | "l-shaped",
  options: { readonly samples?: number; readonly gap?: number },
): Entry {
  const results = Array.from({ length: runs }, (_, index) => {
    const settings = JSON.stringify({ ...options, seed: index + 1 });
    const run = runner.run([process.execPath, inWorkspace("dist/sd-child.js"), path, method, settings]);
    const { firstStage, draws = options.samples } = JSON.parse(run.output);
    return { ...run, draws: draws as number, cost: judge(firstStage) };
  });
  const costs = summarise(results.map(({ cost }) => cost));
  const entry = {
    draws: mean(results.map(({ draws }) => draws)),
    cost: costs.mean,
    error: costs.deviation / Math.sqrt(runs),
    seconds: median(results.map(({ seconds }) => seconds)),
    cpuSeconds: median(results.map(({ cpuSeconds }) => cpuSeconds)),
    megabytes: Math.max(...results.map(({ megabytes }) => megabytes)),
  };
  printRow(
    options.gap === undefined ? "SD" : `L-shaped, gap ${100 * options.gap}%`,
    runs,
    entry.draws.toFixed(0),
    entry.cost.toFixed(3) + (runs > 1 ? ` ± ${entry.error.toFixed(3)}` : ""),
    entry.seconds.toFixed(1),
    entry.cpuSeconds.toFixed(1),
    entry.megabytes.toFixed(0),
  );
  return entry;
}
