import { loadProblem } from "@recourse/formats/node";
import { summarise } from "@recourse/sampling";
import { replicateSd } from "@recourse/stochastic-decomposition";
import { cpuStopwatch } from "../measure.js";
import { fixed } from "../report.js";
import type { Study } from "../study.js";

/** A published mean and the half-width of its 95% interval. */
type Interval = readonly [mean: number, halfWidth: number];

interface Instance {
  readonly name: string;
  readonly source: string;
  readonly lower: Interval;
  readonly upper: Interval;
  /** The mean sample size of the source's SD. */
  readonly draws?: number;
  /** Of the standard effort. The full effort has the paper's 30. */
  readonly replications: number;
  readonly isQuick?: boolean;
}

const SD = "Gangammanavar, Liu and Sen, nominal SD";
const SAA = "Linderoth, Shapiro and Wright, SAA";

const INSTANCES: readonly Instance[] = [
  {
    name: "pgp2",
    source: "Mészáros, exact",
    lower: [447.3243, 0],
    upper: [447.3244, 0],
    replications: 30,
    isQuick: true,
  },
  { name: "20term", source: SAA, lower: [254_298.57, 38.74], upper: [254_311.55, 5.56], replications: 6 },
  { name: "ssn", source: SD, lower: [9.72, 0.13], upper: [10.14, 0.04], draws: 2315, replications: 6 },
  { name: "storm", source: SAA, lower: [15_498_657.8, 73.9], upper: [15_498_739.41, 19.11], replications: 6 },
  { name: "ssn_rc1", source: SD, lower: [97.75, 1.62], upper: [104.45, 0.56], draws: 2352, replications: 4 },
  {
    name: "transship",
    source: SD,
    lower: [2336.44, 0.83],
    upper: [2337.02, 0.77],
    draws: 292,
    replications: 30,
    isQuick: true,
  },
];

/** Each end of a two-sided 95% interval, as the papers give them. */
const CONFIDENCE = 0.975;
const SIMULATIONS = { quick: 2000, standard: 10_000, full: 100_000 };

/** Replicated stochastic decomposition at its nominal tolerance. */
export const sdStudy: Study = {
  name: "sd",
  summary: "stochastic decomposition's bounds and sample sizes beside the published ones",
  needsInstances: true,
  async run({ report, effort, instance }) {
    const rows: string[][] = [];
    for (const published of INSTANCES.filter(({ isQuick }) => isQuick || effort !== "quick")) {
      const problem = await loadProblem(instance("smps", published.name));
      const replications = { quick: 5, standard: published.replications, full: 30 }[effort];
      const seconds = cpuStopwatch();
      const result = await replicateSd(problem, {
        replications,
        simulations: SIMULATIONS[effort],
        confidence: CONFIDENCE,
      });
      const [lower, upper] = [Number(result.lower?.value), Number(result.upper?.value)];
      const [least, most] = [published.lower[0] - published.lower[1], published.upper[0] + published.upper[1]];
      const overlaps = result.status === "converged" && result.gap !== null && lower <= most && least <= upper;
      const shown = (value: number): string => fixed(value, value > 1e5 ? 0 : 2);
      const draws = summarise(result.replications.map((replication) => replication.draws));
      rows.push([
        published.name,
        String(replications),
        `${fixed(draws.mean)} ± ${fixed(draws.deviation)}`,
        published.draws ? fixed(published.draws) : "",
        shown(summarise(result.replications.map(({ estimate }) => estimate)).mean),
        shown(Number(result.objective)),
        `${shown(lower)} to ${shown(upper)}`,
        `${shown(least)} to ${shown(most)}`,
        published.source,
        report.check(
          overlaps,
          `SD stops by its rules on ${published.name}, and its interval overlaps the published one`,
        ),
        fixed(seconds()),
      ]);
    }
    report.table(
      [
        "Instance",
        "Runs",
        "Draws",
        "Published draws",
        "Mean estimate",
        "Compromise",
        "Ours, 95%",
        "Published",
        "Source",
        "",
        "CPU seconds",
      ],
      rows,
    );
    report.text(
      "Our lower end comes from proved bounds on each run's own sample, where published SD averages estimates. " +
        "Our upper end is the compromise decision's cost on fresh scenarios, with its margin.",
    );
  },
};
