import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import type { Benchmark } from "./benchmark.js";
import { cutFamiliesBenchmark } from "./cut-families.js";
import { drsdBenchmark } from "./dro.js";
import { integerTwoStageBenchmark } from "./integer-two-stage.js";
import { nonconvexBenchmark } from "./nonconvex.js";
import { Runner } from "./processes.js";
import { ddpBenchmark, robustBenchmark } from "./robust.js";
import { saaBenchmark } from "./saa.js";
import { sdBenchmark } from "./sd-race.js";
import { sddpBenchmark } from "./sddp.js";
import { twoStageBenchmark } from "./two-stage.js";

const BENCHMARKS = new Map<string, Benchmark>([
  ["sddp", sddpBenchmark],
  ["two-stage", twoStageBenchmark],
  ["sd", sdBenchmark],
  ["saa", saaBenchmark],
  ["integer", integerTwoStageBenchmark],
  ["cut-families", cutFamiliesBenchmark],
  ["rddp", robustBenchmark],
  ["ddp", ddpBenchmark],
  ["drsd", drsdBenchmark],
  ["nonconvex", nonconvexBenchmark],
]);

const USAGE = `Usage: bench [--runs N] [--cap SECONDS] [${[...BENCHMARKS.keys()].join(" | ")}]...
Set RECOURSE_INSTANCES to the folder of public instances. Needs Debian's g++, coinor-libclp-dev, coinor-clp, coinor-cbc and time.`;

/** Returns the exit code: 1 if a target was missed. */
async function main(folder: string): Promise<number> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { runs: { type: "string", default: "3" }, cap: { type: "string", default: "1200" } },
  });
  const instances = process.env.RECOURSE_INSTANCES;
  const [runs, capSeconds] = [Number(values.runs), Number(values.cap)];
  if (!instances || !(runs >= 1 && capSeconds > 0) || positionals.some((name) => !BENCHMARKS.has(name)))
    throw new Error(USAGE);
  const context = { runner: new Runner(folder), instances, runs, capSeconds };
  console.log(`${cpus().length} cores of ${cpus()[0]?.model}, Node ${process.version}, median of ${runs}.`);
  let missed = false;
  for (const [name, benchmark] of BENCHMARKS) {
    if (positionals.length > 0 && !positionals.includes(name)) continue;
    console.log(`\n## ${name}`);
    const targets = await benchmark(context);
    console.log(`\n${targets.map(([target, met]) => `- ${target}: ${met ? "met" : "MISSED"}`).join("\n")}`);
    missed ||= targets.some(([, met]) => !met);
  }
  return missed ? 1 : 0;
}

const folder = mkdtempSync(join(tmpdir(), "recourse-bench-"));
try {
  process.exitCode = await main(folder);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 2;
} finally {
  rmSync(folder, { recursive: true });
}
