import { join } from "node:path";
import { loadProblem } from "@recourse/formats/node";
import { estimateCost } from "@recourse/gap-estimators";
import { type Context, mean, median, printHeader, printRow } from "./benchmark.js";
import { inWorkspace } from "./processes.js";

/** One method and setting, over all seeds. */
interface Entry {
  readonly draws: number;
  /** The mean cost of its decisions on the common scenarios. */
  readonly cost: number;
  readonly seconds: number;
  readonly megabytes: number;
}

/** The steps are small, so that the L-shaped method is not charged for a sample much larger than it needs. */
const SAMPLE_SIZES = [500, 700, 1000, 1400, 2000, 2800, 4000];
/** No run trains on this seed. */
const EVALUATION = { paths: 10_000, seed: 1_000_003 };

/**
 * Stochastic decomposition against the L-shaped method on ssn, both at their defaults and as whole processes. The
 * L-shaped method gets the smallest sample whose decisions cost no more than SD's, and pays nothing for finding it.
 */
export async function sdBenchmark(context: Context): Promise<[string, boolean][]> {
  printHeader("Method", "Scenarios", "Out-of-sample cost", "Seconds", "Peak MB");
  const loose = await measure(context, "SD, loose", "sd", { tolerance: "loose" });
  const nominal = await measure(context, "SD, nominal", "sd", {});
  const ladder: Entry[] = [];
  for (const samples of SAMPLE_SIZES) {
    ladder.push(await measure(context, "L-shaped", "l-shaped", { samples }));
    if (ladder.some(({ cost }) => cost <= Math.min(loose.cost, nominal.cost))) break;
  }
  printHeader("SD", "Smallest sample that is as good", "Ratio of seconds");
  compare("loose", loose, ladder);
  return [
    [
      "SD at its defaults at least 5 times as fast as the L-shaped method, at equal quality",
      compare("nominal", nominal, ladder) >= 5,
    ],
    ["SD in under 1 GB", Math.max(loose.megabytes, nominal.megabytes) < 1024],
  ];
}

/** Prints and returns the ratio. If no sample is as good, the largest gives a lower bound on it. */
function compare(name: string, ours: Entry, ladder: readonly Entry[]): number {
  const match = ladder.find(({ cost }) => cost <= ours.cost);
  const { draws, seconds } = match ?? ladder[ladder.length - 1];
  const over = match ? "" : "over ";
  printRow(name, `${over}${draws}`, `${over}${(seconds / ours.seconds).toFixed(1)}x`);
  return seconds / ours.seconds;
}

async function measure(
  { runner, instances, runs }: Context,
  title: string,
  method: string,
  options: { readonly samples?: number; readonly tolerance?: string },
): Promise<Entry> {
  const path = join(instances, "smps", "ssn");
  const problem = await loadProblem(path);
  const entries: Entry[] = [];
  for (let seed = 1; seed <= runs; seed++) {
    const run = runner.run([
      process.execPath,
      inWorkspace("dist/sd-child.js"),
      path,
      method,
      JSON.stringify({ ...options, seed }),
    ]);
    const { firstStage, draws = options.samples } = JSON.parse(run.output);
    const { objective } = await estimateCost(problem, firstStage, EVALUATION);
    entries.push({ draws, cost: Number(objective), seconds: run.seconds, megabytes: run.megabytes });
  }
  const entry = {
    draws: Math.round(mean(entries.map(({ draws }) => draws))),
    cost: mean(entries.map(({ cost }) => cost)),
    seconds: median(entries.map(({ seconds }) => seconds)),
    megabytes: Math.max(...entries.map(({ megabytes }) => megabytes)),
  };
  printRow(title, entry.draws, entry.cost.toFixed(3), entry.seconds.toFixed(1), entry.megabytes.toFixed(0));
  return entry;
}
