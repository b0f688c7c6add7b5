import { rmSync } from "node:fs";
import { join } from "node:path";
import { type Context, mean, median, printHeader, printRow } from "./benchmark.js";

const SAMPLE = ["--samples", 2000, "--seed", 1];
const GAP = 1e-4;

/** The L-shaped method against Clp's dual simplex on the extensive form of the same sample. Clp runs once. */
export function twoStageBenchmark(context: Context): [string, boolean][] {
  printHeader("Instance", "Clp, seconds", "Recourse, seconds", "Ratio", "Peak MB", "Clp's optimum", "Our bounds");
  const rows = ["20term", "ssn", "storm"].map((name) => race(context, name));
  const geometricMean = Math.exp(mean(rows.map(({ ratio }) => Math.log(ratio))));
  printRow(
    "Geometric mean",
    "",
    "",
    `${rows.some(({ capped }) => capped) ? "over " : ""}${geometricMean.toFixed(1)}x`,
    "",
    "",
    "",
  );
  printHeader("Every scenario of", "Seconds", "Peak MB", "Status");
  const whole = ["lands-1e6", "gbd"].map((name) => {
    const run = context.runner.solve(join(context.instances, "smps", name), "--method", "l-shaped");
    printRow(name, run.seconds.toFixed(1), run.megabytes.toFixed(0), run.status);
    return run;
  });
  return [
    ["Every scenario in under 1 GB", whole.every(({ status, megabytes }) => status === "optimal" && megabytes < 1024)],
    ["A geometric mean of at least 3 times Clp's speed", geometricMean >= 3],
    ["Bounds within the gap, and around each optimum that Clp reached", rows.every(({ agrees }) => agrees)],
  ];
}

function race(
  { runner, instances, runs, capSeconds }: Context,
  name: string,
): { ratio: number; capped: boolean; agrees: boolean } {
  const [problem, file] = [join(instances, "smps", name), join(runner.folder, `${name}.mps`)];
  runner.recourse("convert", problem, "--to", "mps", "--out", file, ...SAMPLE);
  const clp = runner.run(["clp", file, "-dualsimplex"], { capSeconds });
  rmSync(file);
  const ours = Array.from({ length: runs }, () =>
    runner.solve(problem, "--method", "l-shaped", "--gap", GAP, "--simulations", 0, ...SAMPLE),
  );
  const seconds = median(ours.map((run) => run.seconds));
  const [lower, upper] = [ours[0].lower.value, ours[0].upper.value];
  const optimum = Number(/Optimal objective\s+(\S+)/.exec(clp.output)?.[1]);
  // Clp's own tolerances are 1e-7 per row and column.
  const margin = 1e-6 * Math.abs(optimum);
  const encloses = clp.capped || (lower - margin <= optimum && optimum <= upper + margin);
  const over = clp.capped ? "over " : "";
  const ratio = clp.seconds / seconds;
  const bounds = `${lower.toPrecision(9)} to ${upper.toPrecision(9)}`;
  printRow(
    name,
    `${over}${clp.seconds.toFixed(0)}`,
    seconds.toFixed(1),
    `${over}${ratio.toFixed(1)}x`,
    ours[0].megabytes.toFixed(0),
    clp.capped ? "not reached" : optimum,
    bounds,
  );
  return { ratio, capped: clp.capped, agrees: encloses && upper - lower <= GAP * Math.abs(upper) };
}
