import type { Problem, Stream } from "@recourse/core";
import { type PortfolioOptions, portfolio } from "@recourse/examples";
import { loadPortfolioData } from "@recourse/examples/node";
import { createStream, drawPath, halfWidth, summarise } from "@recourse/sampling";
import { meanAvar, type Simulation, simulate } from "@recourse/sddp";
import { describeSolves } from "../measure.js";
import { checkBound, train } from "../policies.js";
import { fixed, type Report } from "../report.js";
import type { Effort, Study } from "../study.js";

interface Size {
  readonly stages: number;
  readonly samples: number;
  readonly chain: { readonly states: number; readonly method: "k-means" | "sa"; readonly paths: number };
  readonly iterations: number;
  readonly paths: number;
}

/** SA leaves its centres near their random starts, so a chain of few states is fitted by k-means. */
const SIZES: Readonly<Record<Effort, Size>> = {
  quick: { stages: 3, samples: 100, chain: { states: 5, method: "k-means", paths: 2000 }, iterations: 20, paths: 200 },
  standard: {
    stages: 12,
    samples: 100,
    chain: { states: 5, method: "k-means", paths: 1e5 },
    iterations: 50,
    paths: 1000,
  },
  full: { stages: 12, samples: 100, chain: { states: 100, method: "sa", paths: 1e6 }, iterations: 50, paths: 1000 },
};
const PASSES = 3;
const TAIL = 0.25;
const RISK_FREE = 0.0005;

/** Tables 8 and 9: the mean return and its deviation, in percent, for each weight of AVaR. */
const PUBLISHED = [
  { lambda: 0, discretised: "16.538 (22.071)", truth: "14.425 (22.045)" },
  { lambda: 0.25, discretised: "10.285 (6.960)", truth: "6.137 (7.259)" },
  { lambda: 0.5, discretised: "4.298 (3.392)", truth: "2.640 (3.680)" },
  { lambda: 0.75, discretised: "0.551 (0.000)", truth: "0.551 (0.000)" },
];

/** Ding, Ahmed and Shapiro, "A Python package for multi-stage stochastic programming", §16.2. */
export const portfolioStudy: Study = {
  name: "portfolio",
  summary: "returns as risk aversion rises, beside MSPPy's Tables 7 to 9",
  needsInstances: true,
  async run({ report, effort, instance }) {
    const size = SIZES[effort];
    const { stages, samples, chain, iterations, paths } = size;
    const data = await loadPortfolioData(instance("portfolio", "msppy"));
    const options: PortfolioOptions = {
      data,
      stages,
      samples,
      riskFree: RISK_FREE,
      chain: { ...chain, rescale: false },
    };
    const problem = portfolio(options);
    report.text(
      `${data.assets.length} assets, ${stages} stages, ${chain.states} chain states by ${chain.method}, ${samples} ` +
        `noise samples, ${iterations} iterations of ${PASSES} passes, ${paths} paths. The paper has 12 stages, 100 ` +
        "states by SA and 50 iterations. Returns are in percent: mean ± 95% margin (standard deviation).",
    );
    marketTable(report, problem);
    await returnsTable(report, problem, size);
  },
};

function marketTable(report: Report, problem: Problem): void {
  // As in MSPPy's script, returns count as logarithmic, and the one before the first decision counts too.
  const compounded = (
    drawStates: (stream: Stream) => readonly (readonly number[] | undefined)[] | undefined,
  ): string => {
    const stream = createStream(1, "market");
    const growth = (): number => (drawStates(stream) ?? []).reduce((total, state) => total + (state?.[0] ?? NaN), 0);
    return describeReturns(Array.from({ length: 10_000 }, () => 100 * Math.exp(growth())));
  };
  const onChain = compounded((stream) => drawPath(problem, stream).map(({ node }) => problem.nodes[node].markovState));
  report.table(
    ["The market", "Return", "Table 7"],
    [
      ["True process", compounded((stream) => problem.trueProcess?.(stream)), "2.813 (4.791)"],
      ["Markov chain", onChain, "2.993 (4.916)"],
    ],
  );
}

async function returnsTable(report: Report, problem: Problem, { stages, iterations, paths }: Size): Promise<void> {
  const allCash = 100 * (1 + RISK_FREE) ** (stages - 1);
  const rows = [];
  const notes = [];
  let bolder: Simulation | undefined;
  for (const { lambda, ...published } of PUBLISHED) {
    const name = `portfolio, λ ${lambda}`;
    const trained = await train(
      problem,
      { iterations, passes: PASSES },
      lambda > 0 ? meanAvar(lambda, TAIL) : undefined,
    );
    const discretised = await simulate(trained.policy, { paths });
    const truth = await simulate(trained.policy, { paths, process: "true" });
    const mark = bolder
      ? report.check(discretised.mean < bolder.mean && truth.infeasiblePaths === 0, `${name}: the mean return falls`)
      : checkBound(report, name, trained.bound, discretised);
    report.check(trained.bound >= allCash - 1e-6, `${name}: the bound is no lower than the wealth of all cash`);
    if (lambda === 0.75) {
      const staysInCash = truth.costs.every((wealth) => Math.abs(wealth - allCash) < 1e-4);
      report.check(staysInCash, `${name}: every true path ends with ${allCash}, as all cash does`);
    }
    rows.push([
      lambda,
      fixed(trained.bound - 100, 3),
      describeReturns(discretised.costs),
      published.discretised,
      describeReturns(truth.costs),
      published.truth,
      fixed(trained.cpuSeconds),
      mark,
    ]);
    notes.push(`- λ ${lambda}: ${describeSolves(trained.statistics)}.`);
    bolder = discretised;
  }
  report.table(["λ", "Bound", "Discretised", "Table 8", "True process", "Table 9", "Training CPU s", ""], rows);
  report.text(notes.join("\n"));
}

/** From final wealths, where 100 was the start. */
function describeReturns(wealths: ArrayLike<number>): string {
  const summary = summarise(wealths);
  return `${fixed(summary.mean - 100, 3)} ± ${fixed(halfWidth(summary, 0.975), 2)} (${fixed(summary.deviation, 3)})`;
}
