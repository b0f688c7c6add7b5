import { rmSync } from "node:fs";
import { join } from "node:path";
import { loadProblem } from "@recourse/formats/node";
import { branchAndCut } from "@recourse/sddip";
import { type Context, median, printHeader, printRow, type Target } from "./benchmark.js";

const RACE = { name: "sslp_10_50_50", optimum: -364.64 };
const MASTER_INSTANCES = ["farmer", "sslp_5_25_50", "sslp_15_45_10", "sslp_10_50_50"];
const LONGEST_MASTER_SECONDS = 120;

/** A yardstick's time, which is a lower bound if it was capped. */
interface Yardstick {
  readonly name: string;
  readonly seconds: number;
  readonly capped: boolean;
  readonly objective: number;
}

/** Branch and cut against cbc and HiGHS on the extensive form, each run once, and its two masters against each other. */
export async function integerTwoStageBenchmark(context: Context): Promise<Target[]> {
  return [...race(context), await compareMasters(context)];
}

function race(context: Context): Target[] {
  const { runner, instances, runs } = context;
  const problem = join(instances, "smps-integer", RACE.name);
  const ours = Array.from({ length: runs }, () => runner.solve(problem));
  const seconds = median(ours.map((run) => run.seconds));
  const yardsticks = [byCbc(context, problem), byHighs(context, problem)];
  printHeader(RACE.name, "Seconds", "Times ours", "Optimum");
  printRow("recourse solve", seconds.toFixed(1), "", ours[0].upper.value.toFixed(2));
  for (const { name, seconds: theirs, capped, objective } of yardsticks) {
    const over = capped ? "over " : "";
    const optimum = capped ? "not proved" : objective.toFixed(2);
    printRow(name, `${over}${theirs.toFixed(0)}`, `${over}${(theirs / seconds).toFixed(1)}x`, optimum);
  }
  const isOptimum = (value: number): boolean => Math.abs(value / RACE.optimum - 1) <= 1e-6;
  return [
    [`${RACE.name} proved optimal`, ours.every(({ lower, upper }) => isOptimum(lower.value) && isOptimum(upper.value))],
    ["At least 10 times the speed of cbc and HiGHS", yardsticks.every((other) => other.seconds >= 10 * seconds)],
  ];
}

function byCbc({ runner, capSeconds }: Context, problem: string): Yardstick {
  const file = join(runner.folder, `${RACE.name}.mps`);
  runner.recourse("convert", problem, "--to", "mps", "--out", file);
  const { seconds, capped, output } = runner.run(["cbc", file, "-solve"], { capSeconds });
  rmSync(file);
  if (!capped && !output.includes("Optimal solution found")) throw new Error(`cbc found no optimum:\n${output}`);
  return { name: "cbc", seconds, capped, objective: Number(/Objective value:\s+(\S+)/.exec(output)?.[1]) };
}

function byHighs({ runner, capSeconds }: Context, problem: string): Yardstick {
  const start = performance.now();
  try {
    const run = runner.solve(problem, "--method", "extensive", "--engine", "highs", "--time", capSeconds);
    return { name: "HiGHS", seconds: run.seconds, capped: run.status === "limit", objective: run.upper?.value };
  } catch (error) {
    // Its search can outgrow the WebAssembly heap before the cap. It had no proof until then.
    if (!(error instanceof Error && error.message.includes("it aborted"))) throw error;
    return {
      name: "HiGHS, which aborted",
      seconds: (performance.now() - start) / 1000,
      capped: true,
      objective: Number.NaN,
    };
  }
}

async function compareMasters({ instances, capSeconds }: Context): Promise<Target> {
  const seconds = Math.min(capSeconds, LONGEST_MASTER_SECONDS);
  const totals = { tree: 0, resolve: 0 };
  printHeader("Instance", "Tree, seconds", "Re-solving, seconds");
  for (const name of MASTER_INSTANCES) {
    const problem = await loadProblem(join(instances, "smps-integer", name));
    const cells = [];
    // The first to run also warms up the compiler, so the default takes that handicap.
    for (const master of ["tree", "resolve"] as const) {
      const result = await branchAndCut(problem, { master, seconds });
      totals[master] += result.seconds;
      cells.push(`${result.status === "optimal" ? "" : "over "}${result.seconds.toFixed(1)}`);
    }
    printRow(name, ...cells);
  }
  return ["The default master, the tree, is the faster in total", totals.tree <= totals.resolve];
}
