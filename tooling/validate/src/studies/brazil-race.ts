import type { Problem, StoppingRule } from "@recourse/core";
import { type HydrothermalData, hydrothermal } from "@recourse/examples";
import { iterationLimit, sddp, simulate } from "@recourse/sddp";
import { brazil } from "../brazil.js";
import { cpuStopwatch, describeSolves } from "../measure.js";
import { checkBound, describeInterval } from "../policies.js";
import { fixed } from "../report.js";
import type { Study } from "../study.js";

/** Where the script behind Table 12 starts. */
const FIRST_INFLOWS = [39717.564, 6632.5141, 15897.183, 2525.938];

/** Mean bounds after 200 seconds, in $M. */
const TABLE_12 = [
  { solver: "SDDP.jl, 1 process", bound: 291.8 },
  { solver: "SDDP.jl, 3 processes", bound: 292.6 },
  { solver: "MSPPy, 1 process", bound: 293.1 },
  { solver: "MSPPy, 3 processes", bound: 294.4 },
];
const TARGET = 293.1;

/** Ding, Ahmed and Shapiro, "A Python package for multi-stage stochastic programming", §17. */
export const brazilRace: Study = {
  name: "brazil-race",
  summary: "the time to the bounds of MSPPy's Table 12",
  needsInstances: true,
  async run(context) {
    const { report } = context;
    const quick = context.effort === "quick";
    const problem = raceModel(await brazil(context, FIRST_INFLOWS));
    const seconds = cpuStopwatch();
    const reached: string[][] = [];
    const lastBound: StoppingRule = {
      name: "table-12",
      start: () => (run) => {
        while (run.lower >= 1e6 * TABLE_12[reached.length]?.bound) {
          reached.push([fixed(run.iterations), fixed(seconds(), 1)]);
        }
        return reached.length < TABLE_12.length ? undefined : { status: "limit", reason: "Every bound was reached." };
      },
    };
    const result = await sddp(problem, { stop: [lastBound, iterationLimit(quick ? 10 : 1000)], simulations: 0 });
    const bound = result.lower?.value ?? -Infinity;
    report.table(
      ["The paper, after 200 s", "Bound ($M)", "Our iterations", "Our CPU s"],
      TABLE_12.map(({ solver, bound }, index) => [solver, bound, ...(reached[index] ?? ["not reached", ""])]),
    );
    if (!quick) report.check(bound >= 1e6 * TARGET, `the bound reaches ${TARGET} million`);
    const simulation = await simulate(result.policy, { paths: quick ? 50 : 1000 });
    report.text(
      `After ${result.iterations} iterations of one path the bound is ${fixed(bound / 1e6, 1)}, and the policy costs ` +
        `${describeInterval(simulation, 1e6, 1)} (95%, ${simulation.costs.length} paths). ` +
        `${checkBound(report, "brazil-race", bound, simulation)}\n${describeSolves(result.statistics)}.`,
    );
  },
};

/** Historical inflows a month behind demand, with no discount and none of the tiny costs. */
function raceModel(data: HydrothermalData): Problem {
  const links = data.links.map((link) => ({ ...link, cost: 0 }));
  return hydrothermal({ data: { ...data, links, spillCost: 0 }, stages: 120, discount: 1, inflowDelay: 1 });
}
