import { createProblem, type Problem } from "@recourse/core";
import { loadProblem } from "@recourse/formats/node";
import { lShaped } from "@recourse/l-shaped";
import { type HedgingForm, type HedgingResult, progressiveHedging } from "@recourse/progressive-hedging";
import { cpuStopwatch } from "../measure.js";
import { fixed, type Report } from "../report.js";
import type { Study } from "../study.js";

/** An instance, and how closely to solve it. */
interface Case {
  readonly name: string;
  readonly optimum: number;
  readonly gap: number;
  /** The fixed sample, and the cap of the adaptive forms. */
  readonly samples: number;
}

const OPTIMA = { pgp2: 447.3243, "lands-1e6": 225.6294004 };
const STANDARD: readonly Case[] = [
  { name: "pgp2", optimum: OPTIMA.pgp2, gap: 1e-3, samples: 2000 },
  { name: "lands-1e6", optimum: OPTIMA["lands-1e6"], gap: 1e-4, samples: 2000 },
];
const QUICK: readonly Case[] = [{ name: "pgp2", optimum: OPTIMA.pgp2, gap: 1e-2, samples: 100 }];

const FORMS: readonly HedgingForm[] = ["classic", "randomised", "adaptive", "adaptive-printed"];
const MOST_ITERATIONS = 3000;
/** The printed form may neither converge nor stop. */
const PRINTED_ITERATIONS = 40;
/** How much the true cost of a decision may exceed the optimum. */
const MARGIN = 0.01;
const ROUND_OFF = 1e-6;

/** The experiment of Zhang, Zhang and Sen, Section 4, which reports no figures of its own. */
export const hedgingStudy: Study = {
  name: "ph",
  summary: "the forms of progressive hedging beside the optima of pgp2 and lands-1e6",
  needsInstances: true,
  async run({ report, effort, instance }) {
    for (const each of effort === "quick" ? QUICK : STANDARD) {
      const problem = await loadProblem(instance("smps", each.name));
      const rows: string[][] = [];
      for (const form of FORMS) rows.push(await runForm(report, problem, each, form));
      report.text(`${each.name}, whose optimum is ${each.optimum}, to a gap of ${each.gap}:`);
      const values = ["Dual bound", "Incumbent", "Scenarios' optimum", "True cost"];
      report.table(["Form", "Scenarios", ...values, "Iterations", "QPs to a 1% gap", "QPs", "CPU s"], rows);
    }
    report.text(
      "The bounds hold for the scenarios used, whose optimum is by the L-shaped method. The true cost is that of the " +
        "decision on every scenario of the instance. QPs include those of line searches.",
    );
  },
};

async function runForm(report: Report, problem: Problem, each: Case, form: HedgingForm): Promise<string[]> {
  const { name, optimum, gap } = each;
  const samples = problem.traits.scenarios > each.samples ? each.samples : undefined;
  const isPrinted = form === "adaptive-printed";
  let latest = { scenarioCount: 0, quadraticPrograms: 0 };
  /** For each sample size, the QPs that had been solved when its gap was first 1%. */
  const rough = new Map<number, number>();
  const seconds = cpuStopwatch();
  const result = await progressiveHedging(problem, {
    form,
    gap,
    ...(form.startsWith("adaptive") ? { adaptive: { largestSample: each.samples } } : { samples }),
    iterations: isPrinted ? PRINTED_ITERATIONS : MOST_ITERATIONS,
    onIteration: (state) => {
      latest = state;
    },
    onProgress: (progress) => {
      const { scenarioCount, quadraticPrograms } = latest;
      if (progress.gap && progress.gap.relative <= 0.01 && !rough.has(scenarioCount))
        rough.set(scenarioCount, quadraticPrograms);
    },
  });
  const cpu = seconds();
  const [lower, upper] = [Number(result.lower?.value), Number(result.upper?.value)];
  const ownSample = result.lower?.problem === "sampled" ? { samples: result.scenarioCount } : {};
  const reference = Number((await lShaped(problem, ownSample)).objective);
  const cost = await trueCost(problem, result);
  const encloses = lower <= reference * (1 + ROUND_OFF) && reference * (1 - ROUND_OFF) <= upper;
  const isGood = result.status !== "limit" && cost <= optimum * (1 + MARGIN);
  const roughCount = rough.get(result.scenarioCount);
  return [
    form,
    fixed(result.scenarioCount),
    fixed(lower, 3),
    fixed(upper, 3),
    `${fixed(reference, 3)} ${report.check(encloses, `the bounds of ${form} hedging enclose their optimum on ${name}`)}`,
    `${fixed(cost, 3)} ${isPrinted ? "" : report.check(isGood, `${form} hedging converges to within 1% on ${name}`)}`.trim(),
    fixed(result.iterations),
    roughCount === undefined ? "never" : fixed(roughCount),
    fixed(result.quadraticPrograms),
    fixed(cpu, 1),
  ];
}

/** The exact expected cost of a first-stage decision. */
async function trueCost(problem: Problem, { firstStage }: HedgingResult): Promise<number> {
  const [first, ...later] = problem.nodes;
  const { columnNames, lower, upper } = first.model;
  const decided = (limit: number, column: number): number => firstStage[columnNames[column]] ?? limit;
  const model = { ...first.model, lower: lower.map(decided), upper: upper.map(decided) };
  return Number((await lShaped(createProblem({ ...problem, nodes: [{ ...first, model }, ...later] }))).objective);
}
