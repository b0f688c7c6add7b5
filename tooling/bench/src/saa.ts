import { join } from "node:path";
import type { Problem } from "@recourse/core";
import { loadProblem } from "@recourse/formats/node";
import { type AdaptiveSaaOptions, adaptiveSaa } from "@recourse/saa";
import { type Context, mean, median, printHeader, printRow, type Target } from "./benchmark.js";

/** Each has the paper's stopping rule, and the same inner solver. */
const SHARED: AdaptiveSaaOptions = {
  replications: 1,
  confirmations: 0,
  confidence: 0.9,
  inner: "level",
  simulations: 0,
  seconds: 20,
};

const COLD: AdaptiveSaaOptions = { warmStart: "none", innerGap: 1e-6 };
/** The first is Sequential-BP-L(100) of Pasupathy and Song. The second parts the schedule's gain from the rest. */
const METHODS: readonly (readonly [string, AdaptiveSaaOptions])[] = [
  ["Sequential, linear", { ...COLD, schedule: "linear" }],
  ["Sequential, geometric", COLD],
  ["Adaptive, geometric", {}],
];

/** By the relative gap. At the paper's 0.001 the last two need many thousands of scenarios. */
const INSTANCES = {
  "lands-1e6": 1e-3,
  gbd: 1e-3,
  pgp2: 1e-3,
  "4node": 1e-3,
  "20term": 1e-3,
  retail: 5e-3,
  "baa99-20": 5e-3,
};

interface Measurement {
  readonly cpuSeconds: number;
  readonly solves: number;
  readonly samples: number;
  readonly stopped: boolean;
}

/** Adaptive SAA against sequential sampling that solves every sample closely and from cold. */
export async function saaBenchmark({ instances, runs }: Context): Promise<Target[]> {
  printHeader("Instance", "Method", "CPU seconds", "Ratio to adaptive", "LP solves", "Last sample", "Stopped");
  const ratios: number[][] = [];
  let allStop = true;
  for (const [name, gap] of Object.entries(INSTANCES)) {
    const problem = await loadProblem(join(instances, "smps", name));
    // The first runs pay for compiling the code. So one is not measured, and the adaptive method goes next.
    await adaptiveSaa(problem, { ...SHARED, gap, seed: 0 });
    const measured: Measurement[][] = METHODS.map(() => []);
    for (let seed = 1; seed <= runs; seed++) {
      for (const [index, [, options]] of [...METHODS.entries()].reverse())
        measured[index].push(await measure(problem, { ...options, gap, seed }));
    }
    ratios.push(printRows(`${name}, to ${gap}`, measured));
    allStop &&= measured[METHODS.length - 1].every(({ stopped }) => stopped);
  }
  const overall = METHODS.map((_, method) => Math.exp(mean(ratios.map((row) => Math.log(row[method])))));
  for (const [index, [method]] of METHODS.slice(0, -1).entries()) {
    printRow("Geometric mean", method, "", `${overall[index].toFixed(1)}x`, "", "", "");
  }
  return [
    ["Adaptive SAA stops on every instance", allStop],
    ["Faster, in the geometric mean, than sequential sampling without warm starts", overall[0] > 1],
  ];
}

/** Returns each method's time as a multiple of the last one's. A run that met the time limit counts as far as it got. */
function printRows(name: string, measured: readonly (readonly Measurement[])[]): number[] {
  const times = measured.map((all) => median(all.map(({ cpuSeconds }) => cpuSeconds)));
  return measured.map((all, index) => {
    const ratio = times[index] / times[times.length - 1];
    const counts = (["solves", "samples"] as const).map((field) => Math.round(median(all.map((each) => each[field]))));
    const stops = `${all.filter(({ stopped }) => stopped).length} of ${all.length}`;
    printRow(name, METHODS[index][0], times[index].toFixed(2), `${ratio.toFixed(1)}x`, ...counts, stops);
    return ratio;
  });
}

async function measure(problem: Problem, options: AdaptiveSaaOptions): Promise<Measurement> {
  const start = process.cpuUsage();
  const { statistics, history, stopped } = await adaptiveSaa(problem, { ...SHARED, ...options });
  const { user, system } = process.cpuUsage(start);
  return {
    cpuSeconds: (user + system) / 1e6,
    solves: statistics.solves,
    samples: history.at(-1)?.samples ?? 0,
    stopped,
  };
}
