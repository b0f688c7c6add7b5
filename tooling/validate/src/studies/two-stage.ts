import { type LoadOptions, loadProblem } from "@recourse/formats/node";
import { lShaped } from "@recourse/l-shaped";
import { cpuStopwatch } from "../measure.js";
import { provesOptimum } from "../optima.js";
import { fixed } from "../report.js";
import type { Study } from "../study.js";

/** A folder, its optimum, where that comes from, and how the source read the files. */
type Instance = readonly [folder: string, value: number, source: string, options?: LoadOptions];

const SMPS_FORMAT = "SMPSFormat.jl";
/** A deterministic equivalent of these files, solved apart from Recourse. */
const UNPUBLISHED = "unpublished";

const INSTANCES: readonly Instance[] = [
  ["lands", 381.853333, "Felt"],
  ["lands-1e6", 225.6294004, SMPS_FORMAT],
  ["pgp2", 447.3243, "Mészáros"],
  ["apl1p", 24642.32, "omrp"],
  ["cep", 355158.2988, UNPUBLISHED, { keepProbabilities: true }],
  ["cep1", 355160.086, "Mészáros"],
  ["baa99", -238.7782985, UNPUBLISHED],
  ["gbd", 1655.627848, SMPS_FORMAT],
  ["4node", 446.856, "Zverovich"],
  ["4node-16", 423.0125, SMPS_FORMAT],
  ["airlift-first", 249101.672072, "Felt"],
  ["assets-small", -723.839, "Zverovich"],
  ["phone", 36.9, "Felt"],
  ["env-15", 22265.25491, SMPS_FORMAT],
  ["rand0-2000", 162.1460248, SMPS_FORMAT],
  ["prod_mixR", -17730.31835, UNPUBLISHED],
  ["stormG2_8", 15535235.73, SMPS_FORMAT],
  ["stormG2_1000", 15802590.24, SMPS_FORMAT],
  ["pltexpA2_6", -9.479354, "POSTS"],
  ["fxm2_6", 18417.065572, "Felt", { keepProbabilities: true }],
];

const QUICK_SCENARIOS = 700;

/** The default L-shaped method on every scenario of each instance. */
export const twoStageStudy: Study = {
  name: "two-stage",
  summary: "public two-stage instances by the L-shaped method, to 1e-6",
  needsInstances: true,
  async run({ report, effort, instance }) {
    const rows = [];
    for (const [folder, value, source, options] of INSTANCES) {
      const problem = await loadProblem(instance("smps", folder), options);
      const { scenarios } = problem.traits;
      if (effort === "quick" && scenarios > QUICK_SCENARIOS) continue;
      const seconds = cpuStopwatch();
      const result = await lShaped(problem);
      const found = `between ${result.lower?.value} and ${result.upper?.value}`;
      const mark = report.check(
        provesOptimum(result, value),
        `l-shaped proves ${value} on ${folder}; it ended ${found}`,
      );
      const name = options?.keepProbabilities ? `${folder}, as written` : folder;
      const objective = `${Number(result.objective?.toPrecision(10))} ${mark}`;
      rows.push([name, fixed(scenarios), value, source, objective, result.iterations, fixed(seconds(), 1)]);
    }
    report.table(["Problem", "Scenarios", "Optimum", "Source", "L-shaped", "Iterations", "CPU s"], rows);
  },
};
