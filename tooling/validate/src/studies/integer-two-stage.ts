import { percent } from "@recourse/core";
import { loadProblem } from "@recourse/formats/node";
import { branchAndCut, separationCuts } from "@recourse/sddip";
import { cpuStopwatch } from "../measure.js";
import { provesOptimum } from "../optima.js";
import { fixed } from "../report.js";
import type { Context, Study } from "../study.js";

/** A folder, its optimum, and where that comes from. */
type Instance = readonly [folder: string, value: number, source: string];

const SMALL_SSLP: Instance = ["sslp_5_25_50", -121.6, "SIPLIB"];

const SMALL: readonly Instance[] = [["farmer", -108389.9994043, "DSP"], SMALL_SSLP];

const LARGER: readonly Instance[] = [
  ["sslp_15_45_5", -262.4, "SIPLIB"],
  ["sslp_15_45_10", -260.5, "SIPLIB"],
  ["sslp_10_50_50", -364.64, "SIPLIB"],
  ["sslp_10_50_500", -349.136, "SIPLIB"],
];

const HARD: readonly Instance[] = [
  ["dcap233_200", 1834.565368, "SMPSFormat.jl"],
  ["sizes10", 224564.3, "SIPLIB"],
  ["smkp_1", 9339.15, "Kim and Dandurand"],
];

const HARD_SECONDS = 600;
/** The largest root gap that Chen and Luedtke's cuts leave on their own server location problems (Table 1). */
const PUBLISHED_ROOT_GAP = 0.036;
/** The references are printed to about seven digits. */
const ROUNDING = 1e-6;

/** Branch and cut with its defaults on the public two-stage integer instances. */
export const integerTwoStageStudy: Study = {
  name: "integer-two-stage",
  summary: "public two-stage integer instances by branch and cut",
  needsInstances: true,
  async run(context) {
    await proveOptima(context, context.effort === "quick" ? SMALL : [...SMALL, ...LARGER]);
    await raiseRoot(context);
    if (context.effort === "full") await encloseOptima(context);
  },
};

async function proveOptima({ report, instance }: Context, instances: readonly Instance[]): Promise<void> {
  const rows = [];
  for (const [folder, value, source] of instances) {
    const problem = await loadProblem(instance("smps-integer", folder));
    const seconds = cpuStopwatch();
    const result = await branchAndCut(problem);
    const found = `between ${result.lower?.value} and ${result.upper?.value}`;
    const mark = report.check(
      provesOptimum(result, value),
      `branch and cut proves ${value} on ${folder}; it ended ${found}`,
    );
    const objective = `${Number(result.objective?.toPrecision(10))} ${mark}`;
    const { nodes, rounds } = result;
    rows.push([folder, value, source, objective, fixed(nodes), rounds.relaxed, rounds.exact, fixed(seconds(), 1)]);
  }
  report.table(["Problem", "Optimum", "Source", "Branch and cut", "Nodes", "LP rounds", "MILP rounds", "CPU s"], rows);
}

async function raiseRoot({ report, instance }: Context): Promise<void> {
  const [folder, value] = SMALL_SSLP;
  const problem = await loadProblem(instance("smps-integer", folder));
  const rows = [];
  for (const rootCuts of [undefined, separationCuts()]) {
    const name = rootCuts?.name ?? "Benders only";
    const seconds = cpuStopwatch();
    const result = await branchAndCut(problem, { rootCuts });
    const bound = result.rootBound ?? Number.NaN;
    const gap = (value - bound) / Math.abs(value);
    const mark = report.check(
      provesOptimum(result, value) && gap >= -ROUNDING && (rootCuts === undefined || gap <= PUBLISHED_ROOT_GAP),
      `the root bound on ${folder} (${name}) is valid, and close with Lagrangian cuts; it is ${bound}`,
    );
    rows.push([
      name,
      `${fixed(bound, 2)} ${mark}`,
      `${fixed(100 * Math.abs(gap), 1)}%`,
      fixed(result.nodes),
      fixed(seconds(), 1),
    ]);
  }
  report.table([`Root cuts on ${folder}`, "Root bound", "Root gap", "Nodes", "CPU s"], rows);
}

async function encloseOptima({ report, instance }: Context): Promise<void> {
  const rows = [];
  for (const [folder, value, source] of HARD) {
    const problem = await loadProblem(instance("smps-integer", folder));
    const { lower, upper, gap, seconds } = await branchAndCut(problem, { seconds: HARD_SECONDS });
    const [low, high] = [lower?.value ?? Number.NaN, upper?.value ?? Number.NaN];
    const mark = report.check(
      low <= value * (1 + ROUNDING) && value * (1 - ROUNDING) <= high,
      `branch and cut encloses ${value} on ${folder}; it ended between ${low} and ${high}`,
    );
    const bounds = `${fixed(low, 2)} to ${fixed(high, 2)} ${mark}`;
    rows.push([folder, value, source, bounds, gap ? percent(gap.relative) : "none", fixed(seconds)]);
  }
  report.table(["Problem", "Optimum", "Source", "Bounds", "Gap", "Seconds"], rows);
}
