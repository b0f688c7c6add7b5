import { type FixedWidthOptions, fixedWidth } from "@recourse/gap-estimators";
import { APL1P_OPTIMUM, apl1p, apl1pCost, apl1pSolver } from "../coverage/apl1p.js";
import { coverage, meanAndMargin, NOMINAL, overSeeds } from "../coverage/tally.js";
import { fixed } from "../report.js";
import type { Context, Study } from "../study.js";

/** The mean final sample, the half-width of its 90% interval, and the mean number of iterations. */
type Published = readonly [samples: number, margin: number, iterations: number];

interface Column {
  readonly name: string;
  readonly options: Partial<FixedWidthOptions>;
  readonly mayFallShort?: boolean;
  /** By first sample size. */
  readonly paper: Readonly<Record<number, Published>>;
}

const TABLE_2: readonly Column[] = [
  {
    name: "F:SRP(2)",
    options: { replications: 1, step: 2 },
    mayFallShort: true,
    paper: { 50: [67.5, 2.6, 9.74], 100: [111.3, 2.2, 6.63], 400: [402.5, 0.6, 2.24], 1000: [1000.3, 0.2, 1.15] },
  },
  {
    name: "F:A2RP(2)",
    options: { step: 2 },
    paper: { 50: [106.3, 6.9, 29.13], 100: [138.8, 5.6, 20.38], 400: [406.2, 1.4, 4.1], 1000: [1000.4, 0.2, 1.19] },
  },
  {
    name: "F:A2RP(100)",
    options: { step: 100 },
    paper: { 50: [409, 34, 4.59], 100: [383, 34, 3.83], 400: [535, 27, 2.35], 1000: [1015, 9, 1.15] },
  },
  {
    name: "S:A2RP",
    options: { procedure: "ssp" },
    paper: { 50: [3705, 1018, 2.27], 100: [1905, 521, 2.19], 400: [1108, 188, 1.73], 1000: [1083, 56, 1.1] },
  },
];

const EPSILON = 0.002 * APL1P_OPTIMUM;
const SHARED = { solver: apl1pSolver, confidence: NOMINAL };
/** Twice the 90% margin of a difference is 3.3 standard errors. */
const MARGINS = 2;

/** Bayraksan and Pierre-Louis, "Fixed-Width Sequential Stopping Rules for a Class of Stochastic Programs". */
export const fixedWidthStudy: Study = {
  name: "fixed-width",
  summary: "sample sizes and coverage of FSP and SSP on APL1P",
  needsInstances: false,
  async run(context) {
    const rows: (string | number)[][] = [];
    for (const column of TABLE_2) {
      for (const samples of context.effort === "quick" ? [100] : [50, 100, 400, 1000])
        rows.push(await tableRow(context, column, samples));
    }
    const sizes = ["Final sample", "Paper", "", "Iterations", "Paper"];
    context.report.table(
      ["Procedure", "n0", ...sizes, "Coverage, all stops", "Certified", "Coverage, certified"],
      rows,
    );
    if (context.effort !== "quick") await budgetTable(context);
  },
};

async function tableRow(
  context: Context,
  { name, options, paper, mayFallShort }: Column,
  samples: number,
): Promise<(string | number)[]> {
  const results = await overSeeds(context, (seed) =>
    fixedWidth(apl1p, { ...SHARED, epsilon: EPSILON, ...options, samples, seed }),
  );
  const stops = results.filter((result) => result.stopped);
  const certified = stops.filter((result) => result.certified);
  const covered = (runs: typeof results): string => {
    const good = runs.map(({ firstStage }) => apl1pCost(firstStage) - APL1P_OPTIMUM <= EPSILON);
    return coverage(context, `${name} from ${samples}`, good, mayFallShort);
  };
  const [mean, margin] = meanAndMargin(results.map(({ estimate }) => estimate?.count ?? 0));
  const [published, publishedMargin, publishedIterations] = paper[samples];
  const agrees =
    stops.length === results.length && Math.abs(mean - published) <= MARGINS * Math.hypot(margin, publishedMargin);
  return [
    name,
    samples,
    `${fixed(mean, 1)} ± ${fixed(margin, 1)}`,
    `${fixed(published, 1)} ± ${fixed(publishedMargin, 1)}`,
    context.effort === "quick"
      ? ""
      : context.report.check(agrees, `${name} from ${samples} ends near ${published} scenarios`),
    fixed(meanAndMargin(results.map(({ iterations }) => iterations))[0], 2),
    fixed(publishedIterations, 2),
    covered(stops),
    fixed(certified.length / results.length, 3),
    covered(certified),
  ];
}

/** §6.5. The paper's figures are single draws, so they stand beside the range of ours. */
async function budgetTable(context: Context): Promise<void> {
  const rows: (string | number)[][] = [];
  for (const [budget, published] of [
    [500, "0.59%"],
    [1000, "0.52%"],
  ] as const) {
    const shares: number[] = [];
    for (let seed = 1; seed <= 20; seed++) {
      const { epsilon } = await fixedWidth(apl1p, {
        ...SHARED,
        epsilon: { budget, trialSamples: 100 },
        seed,
        iterations: 1,
      });
      shares.push((100 * Number(epsilon)) / APL1P_OPTIMUM);
    }
    const [least, most] = [Math.min(...shares), Math.max(...shares)];
    rows.push([
      budget,
      `${fixed(meanAndMargin(shares)[0], 2)}%`,
      `${fixed(least, 2)}% to ${fixed(most, 2)}%`,
      published,
    ]);
  }
  context.report.text(
    "Epsilon from a budget, as a share of the optimum, over 20 seeds of 25 pilots with 100 scenarios:",
  );
  context.report.table(["Budget", "Mean", "Range", "Paper"], rows);
}
