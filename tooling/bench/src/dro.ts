import { join } from "node:path";
import type { Problem, Result, RiskMeasure } from "@recourse/core";
import { drLShaped, drsd, moments, wasserstein } from "@recourse/dro";
import { loadProblem } from "@recourse/formats/node";
import { type Benchmark, median, printHeader, printRow, type Target } from "./benchmark.js";

const SETS = { "two moments": moments(2, { band: 0.05 }), "Wasserstein 0.05": wasserstein(0.05) };
const DRAWS = { cep: 250, retail: 500, storm: 250 };
/** DRSD's own tolerance. */
const GAP = 1e-3;
const MOST_SECONDS = 40;

/** One seed's times, and how far DRSD's decision is at most from the optimum of its sample. */
interface Race {
  readonly seconds: readonly number[];
  readonly loss: number;
  readonly agrees: boolean;
  readonly capped: boolean;
}

/** DRSD beside the DR L-shaped method, with one cut and with all, on the sample that DRSD drew. */
export const drsdBenchmark: Benchmark = async ({ instances, runs }) => {
  const targets: Target[] = [];
  printHeader(
    "Problem",
    "Set",
    "Draws",
    "DRSD s",
    "Single-cut s",
    "Multicut s",
    "DRSD / single",
    "DRSD / multi",
    "DRSD's loss",
  );
  for (const [name, draws] of Object.entries(DRAWS)) {
    const problem = await loadProblem(join(instances, "smps", name));
    for (const [label, risk] of Object.entries(SETS)) {
      const races: Race[] = [];
      for (let seed = 1; seed <= runs; seed++) races.push(await race(problem, risk, draws, seed));
      const [own, ...others] = [0, 1, 2].map((method) => median(races.map(({ seconds }) => seconds[method])));
      const figures = [own, ...others, ...others.map((other) => own / other)].map((value) => value.toFixed(2));
      const loss = Math.max(0, median(races.map((each) => each.loss)));
      const note = races.some(({ capped }) => capped) ? ` (a run stopped at ${MOST_SECONDS} s)` : "";
      printRow(
        name,
        label + note,
        draws,
        ...figures,
        Number.isFinite(loss) ? `${(100 * loss).toFixed(3)}%` : "unknown",
      );
      targets.push([
        `${name}, ${label}: the bounds of DRSD and DR L-shaped overlap`,
        races.every(({ agrees }) => agrees),
      ]);
    }
  }
  return targets;
};

async function race(problem: Problem, risk: RiskMeasure, iterations: number, seed: number): Promise<Race> {
  const seconds: number[] = [];
  const timed = async <Own extends Result>(solve: () => Promise<Own>): Promise<Own> => {
    const start = process.cpuUsage();
    const result = await solve();
    const { user, system } = process.cpuUsage(start);
    seconds.push((user + system) / 1e6);
    return result;
  };
  const limits = { risk, seconds: MOST_SECONDS };
  const own = await timed(() => drsd(problem, { ...limits, iterations, seed }));
  const results: Result[] = [own];
  for (const variant of ["single", "multi"] as const) {
    results.push(await timed(() => drLShaped(own.sample as Problem, { ...limits, variant, gap: GAP })));
  }
  const lower = Math.max(...results.map((result) => result.lower?.value ?? -Infinity));
  const uppers = results.map((result) => result.upper?.value ?? Infinity);
  return {
    seconds,
    loss: (uppers[0] - lower) / Math.abs(lower),
    agrees: lower <= Math.min(...uppers) + 1e-6 * Math.abs(lower),
    capped: results.some((result) => result.seconds >= MOST_SECONDS),
  };
}
