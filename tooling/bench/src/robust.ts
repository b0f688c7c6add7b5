import { percent, relativeDistance } from "@recourse/core";
import { type DdpOptions, type DdpResult, ddp } from "@recourse/dro";
import { limitedInventory } from "@recourse/examples";
import { vertexProblem } from "@recourse/rddp";
import { worstCase } from "@recourse/sddp";
import { type Benchmark, type Context, median, printHeader, printRow, type Target } from "./benchmark.js";
import { inWorkspace, type Measurement, type Solved } from "./processes.js";

const GAP = 0.01;
const MOST_MEGABYTES = 1024;
const VERTICES = 16;
const SHORT_HORIZONS = [3, 4, 5];
const LONG_HORIZONS = [25, 50];
/** The affine rules' loss runs from 1% to about 50% with the drawn costs, so one instance says little. */
const LEAST_LOSS_INSTANCES = 9;
const DDP_HORIZONS = [10, 20, 30];
/** For one process, so that a whole run stays within minutes. */
const MOST_SECONDS = 90;

/** A process, with its result unless it was stopped at the cap. */
type Trial = Measurement & Partial<Solved>;

/** RDDP on the inventory problem with 5 products and 4 factors, beside nested Benders and affine rules. */
export const robustBenchmark: Benchmark = (context) => {
  printHeader("Method", "Stages", "Vertex paths", "Iterations", "LPs", "CPU seconds", "Peak MB", "Largest gap");
  for (const stages of SHORT_HORIZONS) {
    for (const method of ["nested-benders", "rddp"]) printTrials(method, stages, trials(context, method, stages));
  }
  const many = { ...context, runs: Math.max(context.runs, LEAST_LOSS_INSTANCES) };
  const long = LONG_HORIZONS.map((stages) => {
    const runs = trials(many, "rddp", stages);
    printTrials("rddp", stages, runs);
    return runs;
  });
  printHeader("Stages", "Affine rules' loss against RDDP's policy", "For each instance", "CPU seconds", "Peak MB");
  for (const [index, stages] of LONG_HORIZONS.entries()) printLoss(stages, trials(many, "affine", stages), long[index]);
  return LONG_HORIZONS.map((stages, index): Target => {
    const met = long[index].every((run) => gapOf(run) <= GAP && run.megabytes < MOST_MEGABYTES);
    return [`RDDP closes a 1% gap with ${stages} stages under 1 GB`, met];
  });
};

/** The two orders of dual dynamic programming on the inventory problem with limited stock, with a dual bound of 100. */
export const ddpBenchmark: Benchmark = async ({ runs }) => {
  printHeader(
    "Stages",
    "CDDP calls",
    "NDDP calls",
    "Calls saved",
    "CDDP CPU seconds",
    "NDDP CPU seconds",
    "Further calls for the proofs",
  );
  const all: DdpResult[] = [];
  let saving = 0;
  for (const stages of DDP_HORIZONS) {
    const consecutive = await ddpTrials(stages, runs, "consecutive");
    const other = await ddpTrials(stages, runs, "non-consecutive");
    const both = [consecutive, other];
    saving = median(other.map((run, index) => 1 - regularisedCalls(run) / regularisedCalls(consecutive[index])));
    const each = (measure: (run: DdpResult & { cpuSeconds: number }) => number): number[] =>
      both.map((list) => median(list.map(measure)));
    const seconds = each((run) => run.cpuSeconds).map((value) => value.toFixed(1));
    printRow(
      stages,
      ...each(regularisedCalls),
      percent(saving, 2),
      ...seconds,
      each((run) => run.proofCalls).join(", "),
    );
    all.push(...both.flat());
  }
  return [
    ["Both orders prove a 1% gap on the problem itself", all.every(({ gap }) => gap !== null && gap.relative <= GAP)],
    [`NDDP needs fewer oracle calls than CDDP with ${DDP_HORIZONS.at(-1)} stages`, saving > 0],
  ];
};

/** The calls that the paper counts. The times include the proof for the problem itself. */
function regularisedCalls({ oracleCalls, proofCalls }: DdpResult): number {
  return oracleCalls - proofCalls;
}

function trials({ runner, runs, capSeconds }: Context, method: string, stages: number): Trial[] {
  return Array.from({ length: runs }, (_, run) => {
    const command = [process.execPath, inWorkspace("dist/robust-child.js"), method, String(stages), String(run + 1)];
    const measurement = runner.run(command, { capSeconds: Math.min(capSeconds, MOST_SECONDS) });
    return measurement.capped ? measurement : { ...measurement, ...(JSON.parse(measurement.output) as Solved) };
  });
}

function gapOf({ lower, upper }: Trial): number {
  return lower && upper ? relativeDistance(lower.value, upper.value) : Infinity;
}

function printTrials(method: string, stages: number, runs: readonly Trial[]): void {
  const finished = runs.every(({ capped }) => !capped);
  const counts = [runs.map((run) => run.iterations ?? 0), runs.map((run) => run.statistics?.solves ?? 0)];
  printRow(
    method,
    stages,
    (VERTICES ** (stages - 1)).toPrecision(3),
    ...counts.map((values) => (finished ? median(values) : "stopped")),
    ...resources(runs),
    finished ? percent(Math.max(...runs.map(gapOf)), 2) : "open",
  );
}

function printLoss(stages: number, affine: readonly Trial[], adaptive: readonly Trial[]): void {
  const losses = affine.flatMap(({ upper }, run) => {
    const guarantee = adaptive[run].upper;
    return upper && guarantee ? upper.value / guarantee.value - 1 : [];
  });
  const typical = losses.length === affine.length ? percent(median(losses)) : "stopped";
  printRow(stages, typical, losses.map((loss) => percent(loss)).join(", "), ...resources(affine));
}

function resources(runs: readonly Trial[]): [seconds: string, megabytes: number] {
  const atLeast = runs.some(({ capped }) => capped) ? "over " : "";
  const seconds = median(runs.map((run) => run.cpuSeconds)).toFixed(1);
  return [atLeast + seconds, Math.round(Math.max(...runs.map((run) => run.megabytes)))];
}

async function ddpTrials(
  stages: number,
  runs: number,
  order: DdpOptions["order"],
): Promise<(DdpResult & { cpuSeconds: number })[]> {
  const results = [];
  for (let seed = 1; seed <= runs; seed++) {
    const problem = await vertexProblem(limitedInventory({ stages, seed }));
    const before = process.cpuUsage();
    const result = await ddp(problem, { risk: worstCase(), order, gap: GAP, dualBound: 100 });
    const { user, system } = process.cpuUsage(before);
    results.push({ ...result, cpuSeconds: (user + system) / 1e6 });
  }
  return results;
}
