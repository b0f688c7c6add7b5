import { dot, type Expression, multistage, normal, type Problem, sum } from "@recourse/core";
import { extensive } from "@recourse/extensive";
import { type ConvexProblem, type PartitionResult, type SsamOptions, ssam } from "@recourse/gap-estimators";
import { APL1P_OPTIMUM, apl1p, apl1pCost, apl1pSolver } from "../coverage/apl1p.js";
import { COVERAGE_HEADER, coverageCells, meanOf, NOMINAL, overSeeds } from "../coverage/tally.js";
import type { Context, Study } from "../study.js";

/** The paper does not print its 14 assets. These four have the returns `MEANS + LOADINGS · z`, for standard normal z. */
const MEANS = [1.12, 1.15, 1.18, 1.2];
const LOADINGS = [
  [0.2, 0, 0, 0],
  [0.15, 0.3, 0, 0],
  [0.2, 0.1, 0.35, 0],
  [0.25, 0.1, 0.1, 0.45],
];
const AVERSION = 0.812211;
const FACTORS = [...MEANS.keys()];

const inner = (first: ArrayLike<number>, second: readonly number[]): number =>
  second.reduce((total, value, index) => total + value * first[index], 0);
const loadingsOn = (factor: number): number[] => LOADINGS.map((row) => row[factor]);

function allocation(gain: (shares: Expression[]) => Expression | number): Problem {
  return multistage({ stages: 1, sense: "max" }, (stage) => {
    const shares = stage.variables("x", MEANS.length, { min: 0, max: 1 });
    stage.require("budget", sum(shares).eq(1));
    stage.cost(gain(shares));
  });
}

const portfolio: ConvexProblem = {
  firstStage: allocation(() => 0),
  noise: FACTORS.map(() => normal(0, 1)),
  recourse(shares, factors) {
    const returns = MEANS.map((mean, asset) => mean + inner(factors, LOADINGS[asset]));
    const exposures = FACTORS.map((factor) => AVERSION * inner(shares, loadingsOn(factor)));
    const loss = Math.exp(-AVERSION * inner(shares, returns));
    return {
      value: 1 - loss,
      slope: returns.map((value) => AVERSION * value * loss),
      gradient: exposures.map((exposure) => exposure * loss),
      curvature: exposures.map((exposure) => -(exposure ** 2) * loss),
    };
  },
};

/** Under normal returns the expected utility has a closed form, and its maximiser solves a quadratic program. */
function expectedUtility(firstStage: Record<string, number>): number {
  const shares = Object.values(firstStage);
  const variance = FACTORS.reduce((total, factor) => total + inner(shares, loadingsOn(factor)) ** 2, 0);
  return 1 - Math.exp(-AVERSION * inner(shares, MEANS) + (AVERSION ** 2 * variance) / 2);
}

const certaintyEquivalent = allocation((shares) => {
  const exposures = FACTORS.map((factor) => dot(loadingsOn(factor), shares));
  return dot(MEANS, shares).minus(sum(exposures.map((exposure) => exposure.times(exposure))).times(AVERSION / 2));
});

/** h′ belongs a little under the G / s that an estimator reaches, which is far higher under a control variate. */
const THRESHOLDS = { cmc: 0.05, stp: 0.05, scv1: 0.55, scv: 0.55 };

/** Pierre-Louis, Bayraksan and Morton, "A Combined Deterministic and Sampling-Based Sequential Bounding Method". */
export const partitionBounds: Study = {
  name: "partition-bounds",
  summary: "coverage of SSAM under its four upper estimators",
  needsInstances: false,
  async run(context) {
    const best = expectedUtility((await extensive(certaintyEquivalent)).firstStage);
    const rows = [
      ...(await estimatorRows(
        context,
        "portfolio",
        portfolio,
        {},
        (result) => best - expectedUtility(result.firstStage),
      )),
      ...(await estimatorRows(
        context,
        "APL1P",
        apl1p,
        { solver: apl1pSolver },
        (result) => apl1pCost(result.firstStage) - APL1P_OPTIMUM,
      )),
    ];
    context.report.table(["Problem", "Estimator", ...COVERAGE_HEADER, "Iterations", "Cells", "Last sample"], rows);
  },
};

async function estimatorRows(
  context: Context,
  name: string,
  problem: Problem | ConvexProblem,
  options: SsamOptions,
  gapOf: (result: PartitionResult) => number,
): Promise<string[][]> {
  const rows: string[][] = [];
  for (const estimator of ["cmc", "stp", "scv1", "scv"] as const) {
    const trials = await overSeeds(context, async (seed) => {
      const result = await ssam(problem, {
        ...options,
        estimator,
        hPrime: THRESHOLDS[estimator],
        samples: 100,
        confidence: NOMINAL,
        seed,
      });
      return { result, gap: gapOf(result) };
    });
    const means = [
      trials.map(({ result }) => result.iterations),
      trials.map(({ result }) => result.cells),
      trials.map(({ result }) => result.estimate?.count ?? 0),
    ].map(meanOf);
    rows.push([name, estimator, ...coverageCells(context, `SSAM with ${estimator} on ${name}`, trials), ...means]);
  }
  return rows;
}
