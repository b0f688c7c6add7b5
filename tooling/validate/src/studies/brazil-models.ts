import type { Problem } from "@recourse/core";
import { hydrothermal } from "@recourse/examples";
import { loadMarkovChain } from "@recourse/examples/node";
import { simulate } from "@recourse/sddp";
import { brazil } from "../brazil.js";
import { describeSolves } from "../measure.js";
import { checkBound, describeInterval, train } from "../policies.js";
import { fixed } from "../report.js";
import type { Context, Effort, Study } from "../study.js";

interface Model {
  readonly name: string;
  readonly iterations: Readonly<Record<Effort, number>>;
  /** A row of Tables 3 and 5 to print after ours. */
  readonly published?: readonly (string | number)[];
  build(context: Context, stages: number): Promise<Problem>;
}

/** The first inflows in MSPPy's data of 2019, whose scripts for Tables 3 and 5 also take inflows a month late. */
const INFLOWS_OF_2019 = [41248.7153, 7386.860854, 10124.56146, 6123.808537];
const PASSES = 6;

const MODELS: readonly Model[] = [
  {
    name: "TS100",
    iterations: { quick: 3, standard: 200, full: 400 },
    published: ["TS100, the paper", 400, "188.6", "225.1–232.5", "223.1–230.6", "7,724 (wall)", ""],
    async build(context, stages) {
      const data = await brazil(context, INFLOWS_OF_2019);
      return hydrothermal({ data, stages, inflowDelay: 1, inflows: "time-series", samples: 100 });
    },
  },
  {
    name: "SA50, our chain",
    iterations: { quick: 3, standard: 100, full: 100 },
    async build(context, stages) {
      const data = await brazil(context, INFLOWS_OF_2019);
      const paths = context.effort === "quick" ? 5000 : 100_000;
      const chain = { method: "sa", states: 50, paths, rescale: false } as const;
      return hydrothermal({ data, stages, inflowDelay: 1, inflows: "markov", chain });
    },
  },
  {
    name: "SA50, the shipped chain",
    iterations: { quick: 3, standard: 100, full: 100 },
    published: ["SA50, the paper", 100, "185.0", "201.1–206.5", "228.3–236.5", "2,163 (wall)", ""],
    // Its first state and its monthly means are those of today's files, with no delay.
    async build(context, stages) {
      const chain = await loadMarkovChain(context.instance("hydrothermal", "brazil-SA50"));
      return hydrothermal({ data: await brazil(context), stages, inflows: "markov", chain });
    },
  },
];

/** Ding, Ahmed and Shapiro, "A Python package for multi-stage stochastic programming", §16.1. */
export const brazilModels: Study = {
  name: "brazil-models",
  summary: "time-series and Markov inflows beside MSPPy's Tables 3 and 5",
  needsInstances: true,
  async run(context) {
    const { report, effort } = context;
    const [stages, paths] = effort === "quick" ? [12, 100] : [120, 3000];
    const rows = [];
    const notes = [];
    for (const { name, iterations, published, build } of MODELS) {
      const trained = await train(await build(context, stages), { iterations: iterations[effort], passes: PASSES });
      const discretised = await simulate(trained.policy, { paths });
      const truth = await simulate(trained.policy, { paths, process: "true" });
      report.check(truth.infeasiblePaths === 0, `${name}: the policy is feasible on the true process`);
      rows.push([
        name,
        trained.iterations,
        fixed(trained.bound / 1e6, 1),
        describeInterval(discretised, 1e6, 1),
        describeInterval(truth, 1e6, 1),
        fixed(trained.cpuSeconds),
        checkBound(report, name, trained.bound, discretised),
      ]);
      if (published && effort !== "quick") rows.push(published);
      notes.push(`- ${name}: ${describeSolves(trained.statistics)}.`);
    }
    report.text(`${stages} stages, ${PASSES} passes an iteration, 95% intervals from ${paths} paths, in $M.`);
    report.table(["Model", "Iterations", "Bound", "Discretised", "True process", "Training CPU s", ""], rows);
    report.text(notes.join("\n"));
  },
};
