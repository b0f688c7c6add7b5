import { uniform } from "@recourse/core";
import {
  additiveSizes,
  controlledSizes,
  multiplicativeSizes,
  retrospectiveSizes,
  type SizePolicy,
  type SmoothProblem,
  variableSaa,
} from "@recourse/saa";
import { summarise } from "@recourse/sampling";
import { cpuStopwatch } from "../measure.js";
import { fixed } from "../report.js";
import type { Context, Study } from "../study.js";

const SIZE = 20;
const OPTIMUM = 1347.5;

/** Eq. 49. */
const QUAD: SmoothProblem = {
  start: new Float64Array(SIZE),
  noise: Array.from({ length: SIZE }, () => uniform(0, 1)),
  value(point, outcome) {
    let total = 0;
    for (let entry = 0; entry < SIZE; entry++) {
      const miss = point[entry] - (SIZE - entry) * outcome[entry];
      total += (entry + 1) * miss * miss;
    }
    return total;
  },
  gradient(point, outcome, into) {
    for (let entry = 0; entry < SIZE; entry++) {
      into[entry] = 2 * (entry + 1) * (point[entry] - (SIZE - entry) * outcome[entry]);
    }
  },
  hessian(_point, _outcome, into) {
    for (let entry = 0; entry < SIZE; entry++) into[entry * SIZE + entry] = 2 * (entry + 1);
  },
};

function trueGap(point: Float64Array): number {
  return point.reduce((total, value, entry) => total + (entry + 1) * (value - (SIZE - entry) / 2) ** 2, 0);
}

/** A policy, and its mean seconds in Table 2. */
type Row = readonly [name: string, policy: SizePolicy, paperSeconds: number];

const CONTROLLED: Row = ["S-SSCP low", controlledSizes(), 129];
const OTHERS: readonly Row[] = [
  ["S-SSCP high", controlledSizes("high"), 201],
  ["Additive, n = 5", additiveSizes(), 242],
  ["Multiplicative 1.5, n = 5", multiplicativeSizes(), 631],
  ["Retrospective 1.5, K = 1", retrospectiveSizes(), 305],
];

/** The paper's tolerance is 0.001. The quick run takes a hundredth of the samples, and so can afford every policy. */
const EFFORTS = {
  quick: { gap: 0.01, runs: 5, otherRuns: 1 },
  standard: { gap: 0.001, runs: 20, otherRuns: 0 },
  full: { gap: 0.001, runs: 320, otherRuns: 10 },
};

/** Royset, "On Sample Size Control in Sample Average Approximations for Solving Smooth Stochastic Programs". */
export const saaSmoothStudy: Study = {
  name: "saa-smooth",
  summary: "sample-size control on QUAD, whose optimum is 1347.5",
  needsInstances: false,
  async run(context) {
    const { gap, runs, otherRuns } = EFFORTS[context.effort];
    const rows = [await tableRow(context, CONTROLLED, gap, runs)];
    for (const other of otherRuns > 0 ? OTHERS : []) rows.push(await tableRow(context, other, gap, otherRuns));
    context.report.text(
      `The relative tolerance is ${gap}. At 0.001 the paper has N* near 600,000, 5 to 15 stages, and 99% of runs within it.`,
    );
    const work = ["Million calls", "CPU s", "Paper, s"];
    context.report.table(["Policy", "Within tolerance", "Largest gap", "Mean estimate", "N*", "Stages", ...work], rows);
  },
};

async function tableRow({ report }: Context, row: Row, gap: number, runs: number): Promise<(string | number)[]> {
  const [name, policy, paperSeconds] = row;
  const stopwatch = cpuStopwatch();
  const results = [];
  for (let seed = 1; seed <= runs; seed++) results.push(await variableSaa(QUAD, { policy, gap, seed }));
  const good = results.filter(({ stopped, point }) => stopped && trueGap(point) <= gap * OPTIMUM).length;
  const stages = results.map(({ iterations }) => iterations);
  return [
    name,
    `${good} of ${runs} ${report.check(good >= 0.95 * runs, `${name} is within tolerance in 95% of runs`)}`,
    fixed(Math.max(...results.map(({ point }) => trueGap(point))), 3),
    fixed(summarise(results.map(({ objective }) => Number(objective))).mean, 2),
    fixed(summarise(results.map(({ history }) => history[0].verificationSamples)).mean),
    [...new Set([Math.min(...stages), Math.max(...stages)])].join(" to "),
    fixed(summarise(results.map(({ evaluations }) => evaluations / 1e6)).mean, 1),
    fixed(stopwatch() / runs, 1),
    paperSeconds,
  ];
}
