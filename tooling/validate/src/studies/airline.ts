import { airline } from "@recourse/examples";
import { loadAirlineData } from "@recourse/examples/node";
import { simulate } from "@recourse/sddp";
import { cpuStopwatch, describeSolves } from "../measure.js";
import { checkBound, describeInterval, train } from "../policies.js";
import { fixed } from "../report.js";
import type { Study } from "../study.js";

/** Every step of a simulated path is a MILP, so paths are what the standard run saves on. */
const SIZES = {
  quick: { states: 5, fittedPaths: 300, iterations: 3, paths: 4 },
  standard: { states: 100, fittedPaths: 30_000, iterations: 100, paths: 60 },
  full: { states: 100, fittedPaths: 150_000, iterations: 100, paths: 3000 },
};

/** Table 11's rows for Benders cuts. */
const PUBLISHED = [
  ["The paper, 100 states", "200.37", "188.86–189.16", "189.55–189.94", "807 (wall)", ""],
  ["The paper, 200 states", "196.48", "184.89–185.23", "189.50–189.88", "1,573 (wall)", ""],
  ["The paper, 400 states", "197.24", "185.74–186.08", "189.56–189.95", "3,181 (wall)", ""],
];

/** Ding, Ahmed and Shapiro, "A Python package for multi-stage stochastic programming", §16.3. */
export const airlineStudy: Study = {
  name: "airline",
  summary: "integer bookings with Benders cuts, beside MSPPy's Tables 10 and 11",
  needsInstances: true,
  async run({ report, effort, instance }) {
    const { states, fittedPaths, iterations, paths } = SIZES[effort];
    const data = await loadAirlineData(instance("airline", "msppy"));
    const seconds = cpuStopwatch();
    const problem = airline({ data, chain: { method: "sa", states, paths: fittedPaths, rescale: false } });
    const counts = data.days.map((_, stage) => problem.nodes.filter((node) => node.stage === stage).length);
    report.text(
      `SA on ${fixed(fittedPaths)} paths took ${fixed(seconds())} CPU seconds. States by stage: ${counts.join(", ")}. ` +
        "Table 10 has 1, then 100 ten times, then 79, 59, 40, from 150,000 paths.",
    );
    const trained = await train(problem, { iterations, passes: 1 });
    const discretised = await simulate(trained.policy, { paths });
    const truth = await simulate(trained.policy, { paths, process: "true" });
    report.check(truth.infeasiblePaths === 0, "airline: the policy is feasible on the true process");
    const ours = [
      `Ours, ${states} states`,
      fixed(trained.bound / 1e3, 2),
      describeInterval(discretised, 1e3, 2),
      describeInterval(truth, 1e3, 2),
      fixed(trained.cpuSeconds),
      checkBound(report, "airline", trained.bound, discretised),
    ];
    report.text(`${iterations} iterations, 95% intervals from ${paths} paths (the paper: 100 and 3000), in $K.`);
    report.table(["Model", "Upper bound", "Discretised", "True process", "Training CPU s", ""], [ours, ...PUBLISHED]);
    report.text(`${describeSolves(trained.statistics)}.`);
  },
};
