import { join } from "node:path";
import { type Context, mean, median, printHeader, printRow } from "./benchmark.js";
import { inWorkspace, type Measurement, type Solved } from "./processes.js";

/** SDDP on the Brazilian system with 82 outcomes a stage and one path per iteration, against C++ on native Clp. */
export function sddpBenchmark(context: Context): [string, boolean][] {
  const [short, long] = [writeBrazil(context, 12), writeBrazil(context, 120)];
  const { ratio, boundGap } = race(context, short, 300);
  printHeader("Work", "Seconds", "Peak MB", "Bound", "Solves", "Restarts", "Fallbacks");
  const converged = alone(context, "12 stages, 1,000 iterations", short, 1000);
  const tall = alone(context, "120 stages, 100 iterations", long, 100);
  return [
    ["At least 3 times the yardstick's speed", ratio >= 3],
    ["A bound within 0.5% of the yardstick's", Math.abs(boundGap) <= 0.005],
    [
      "A bound between 16.7e6 and 17.15e6 at 1,000 iterations",
      converged.lower.value >= 16.7e6 && converged.lower.value <= 17.15e6,
    ],
    ["120 stages in under 400 MB", tall.megabytes < 400],
  ];
}

function writeBrazil({ runner, instances }: Context, stages: number): string {
  const folder = join(runner.folder, `brazil-${stages}`);
  runner.run([
    process.execPath,
    inWorkspace("yardstick/write-brazil.js"),
    String(stages),
    folder,
    join(instances, "hydrothermal", "brazil"),
  ]);
  return folder;
}

function train({ runner }: Context, folder: string, iterations: number, seed: number): Measurement & Solved {
  return runner.solve(folder, "--method", "sddp", "--iterations", iterations, "--simulations", 0, "--seed", seed);
}

/** The two programs take turns, so that a slow spell of the machine hits both. */
function race(context: Context, folder: string, iterations: number): { ratio: number; boundGap: number } {
  const { runner, runs } = context;
  const yardstick = join(runner.folder, "clp-sddp");
  runner.run(["g++", "-O2", inWorkspace("yardstick/clp-sddp.cpp"), "-o", yardstick, "-lClp", "-lCoinUtils"]);
  const pairs = Array.from({ length: runs }, (_, run) => {
    const theirs = runner.run([yardstick, String(iterations), String(run + 1)], { input: join(folder, "brazil.txt") });
    const ours = train(context, folder, iterations, run + 1);
    return [
      { ...theirs, bound: Number(theirs.output) },
      { ...ours, bound: ours.lower.value },
    ];
  });
  const [theirs, ours] = [0, 1].map((side) => ({
    seconds: median(pairs.map((pair) => pair[side].seconds)),
    cpuSeconds: median(pairs.map((pair) => pair[side].cpuSeconds)),
    bound: mean(pairs.map((pair) => pair[side].bound)),
  }));
  const boundGap = ours.bound / theirs.bound - 1;
  printHeader(`12 stages, ${iterations} iterations`, "Seconds", "CPU seconds", "Mean bound");
  printRow("C++ on Clp", theirs.seconds.toFixed(2), theirs.cpuSeconds.toFixed(2), theirs.bound.toFixed(0));
  printRow("Recourse", ours.seconds.toFixed(2), ours.cpuSeconds.toFixed(2), ours.bound.toFixed(0));
  const ratio = theirs.seconds / ours.seconds;
  printRow(
    "Ratio",
    `${ratio.toFixed(1)}x`,
    `${(theirs.cpuSeconds / ours.cpuSeconds).toFixed(1)}x`,
    `${(100 * boundGap).toFixed(2)}%`,
  );
  return { ratio, boundGap };
}

function alone(context: Context, title: string, folder: string, iterations: number): Measurement & Solved {
  const run = train(context, folder, iterations, 1);
  const { solves, restarts, fallbacks } = run.statistics;
  printRow(
    title,
    run.seconds.toFixed(1),
    run.megabytes.toFixed(0),
    run.lower.value.toFixed(0),
    solves,
    restarts,
    fallbacks,
  );
  return run;
}
