import { loadProblem } from "@recourse/formats/node";
import { replicatedBounds } from "@recourse/gap-estimators";
import { lShaped } from "@recourse/l-shaped";
import { cpuStopwatch } from "../measure.js";
import { fixed } from "../report.js";
import type { Study } from "../study.js";

/** The outer ends of the 95% intervals in Table 4 of Linderoth, Shapiro and Wright. */
const PUBLISHED = [
  { name: "lands-1e6", lower: 225.62 - 0.02, upper: 225.62 + 0.02, quick: true },
  { name: "20term", lower: 254_298.57 - 38.74, upper: 254_311.55 + 5.56 },
  { name: "ssn", lower: 9.84 - 0.1, upper: 9.913 + 0.022 },
  { name: "storm", lower: 15_498_657.8 - 73.9, upper: 15_498_739.41 + 19.11 },
];

/** Replicated bounds with no option but the solver. */
export const sampledBounds: Study = {
  name: "sampled-bounds",
  summary: "default replicated bounds beside the published intervals",
  needsInstances: true,
  async run({ report, effort, instance }) {
    const span = (lower: number, upper: number): string => `${fixed(lower, 2)} to ${fixed(upper, 2)}`;
    const rows: string[][] = [];
    for (const published of PUBLISHED.filter(({ quick }) => quick || effort !== "quick")) {
      const problem = await loadProblem(instance("smps", published.name));
      const seconds = cpuStopwatch();
      const result = await replicatedBounds(problem, { solver: lShaped });
      const [lower, upper] = [Number(result.lower?.value), Number(result.upper?.value)];
      const overlaps = result.certified && lower <= published.upper && published.lower <= upper;
      const mark = report.check(overlaps, `the interval for ${published.name} overlaps the published one`);
      rows.push([published.name, span(lower, upper), span(published.lower, published.upper), mark, fixed(seconds())]);
    }
    report.table(["Instance", "Ours, 95%", "Published", "", "CPU seconds"], rows);
  },
};
