import { createProblem, type Problem } from "@recourse/core";
import { loadProblem } from "@recourse/formats/node";
import { estimateCost } from "@recourse/gap-estimators";
import { lShaped } from "@recourse/l-shaped";
import { type AdaptiveSaaOptions, type AdaptiveSaaResult, adaptiveSaa } from "@recourse/saa";
import { summarise } from "@recourse/sampling";
import { coverage, NOMINAL } from "../coverage/tally.js";
import { cpuStopwatch } from "../measure.js";
import { fixed } from "../report.js";
import type { Context, Study } from "../study.js";

/** From Table 5: outer iterations, the last sample, and the coverage in percent. */
type Published = readonly [iterations: number, samples: number, coverage: number];

interface Setting {
  readonly name: string;
  readonly options: AdaptiveSaaOptions;
}

const PAPER_RULE = { replications: 1, confirmations: 0, confidence: NOMINAL };
/** The paper gives no ν, so it keeps our default. */
const AS_PUBLISHED: AdaptiveSaaOptions = { ...PAPER_RULE, inner: "partition" };
const SETTINGS: readonly Setting[] = [
  { name: "linear", options: { ...AS_PUBLISHED, schedule: "linear" } },
  { name: "geometric", options: AS_PUBLISHED },
  { name: "defaults", options: {} },
];

interface Small {
  readonly folder: string;
  readonly optimum: number;
  readonly paper: Readonly<Record<string, Published>>;
  /** The paper's own coverage is far below the nominal level. */
  readonly mayFallShort?: boolean;
}

const SMALL: readonly Small[] = [
  { folder: "lands-1e6", optimum: 225.6294004, paper: { linear: [2, 364, 100], geometric: [3, 292, 100] } },
  { folder: "gbd", optimum: 1655.627848, paper: { linear: [3, 602, 89], geometric: [4, 545, 94] } },
  {
    folder: "pgp2",
    optimum: 447.3243476,
    paper: { linear: [4, 732, 53], geometric: [4, 727, 49] },
    mayFallShort: true,
  },
];

/** The bounds are the ends of the 95% intervals of Linderoth, Shapiro and Wright. */
const LARGE = [
  { folder: "20term", lower: 254_259.83, upper: 254_317.11, paper: "2 iterations, 148 to 188 scenarios, 0.1%" },
  { folder: "ssn", lower: 9.74, upper: 9.935, paper: "7 iterations, 1,586 scenarios, 16.2% at 7,200 s" },
];

const SEEDS = { quick: 1, standard: 30, full: 200 };
const SECONDS = { standard: 60, full: 7200 };

/** Pasupathy and Song, "Adaptive Sequential SAA for Solving Two-Stage Stochastic Linear Programs", Table 5. */
export const saaStudy: Study = {
  name: "saa",
  summary: "sample sizes, widths and coverage of adaptive SAA",
  needsInstances: true,
  async run(context) {
    const rows = [];
    for (const instance of SMALL) {
      const problem = await loadProblem(context.instance("smps", instance.folder));
      const settings = context.effort === "quick" ? SETTINGS.slice(2) : SETTINGS;
      for (const setting of settings) rows.push(await smallRow(context, problem, instance, setting));
    }
    context.report.text(`Means over ${SEEDS[context.effort]} seeds. Each decision is evaluated on every scenario.`);
    const sizes = ["Iterations", "Paper", "Last sample", "Paper"];
    const coverages = ["Within the width", "Paper", "Certified", "Of those, within ε"];
    context.report.table(
      ["Problem", "Setting", ...sizes, "Optimum", "Exact cost", "Upper bound", "Width", ...coverages, "CPU s"],
      rows,
    );
    if (context.effort !== "quick") await largeTable(context, SECONDS[context.effort]);
  },
};

async function smallRow(
  context: Context,
  problem: Problem,
  { folder, optimum, paper, mayFallShort }: Small,
  { name, options }: Setting,
): Promise<(string | number)[]> {
  const runs: (AdaptiveSaaResult & { trueGap: number; cpu: number })[] = [];
  for (let seed = 1; seed <= SEEDS[context.effort]; seed++) {
    const stopwatch = cpuStopwatch();
    const result = await adaptiveSaa(problem, { ...options, seed });
    runs.push({ ...result, cpu: stopwatch(), trueGap: (await exactCost(problem, result.firstStage)) - optimum });
  }
  const mean = (of: (run: (typeof runs)[number]) => unknown): number =>
    summarise(runs.map((run) => Number(of(run)))).mean;
  const [iterations, samples, covered] = paper[name] ?? ["", "", ""];
  const label = `${name} on ${folder}`;
  context.report.check(mean((run) => run.stopped) === 1, `${label} always stops`);
  const withinEpsilon = runs.filter((run) => run.certified).map((run) => run.trueGap <= Number(run.epsilon));
  return [
    ...[
      folder,
      name,
      fixed(
        mean((run) => run.iterations),
        1,
      ),
      iterations,
    ],
    ...[fixed(mean((run) => run.history.at(-1)?.samples)), samples],
    ...[optimum, optimum + mean((run) => run.trueGap), mean((run) => run.upper?.value)].map((cost) => fixed(cost, 2)),
    `${fixed(
      mean((run) => (100 * Number(run.width)) / optimum),
      3,
    )}%`,
    `${fixed(mean((run) => 100 * Number(run.trueGap <= Number(run.width) + 1e-8 * optimum)))}%`,
    covered && `${covered}%`,
    `${withinEpsilon.length} of ${runs.length}`,
    coverage(context, label, withinEpsilon, mayFallShort),
    fixed(
      mean((run) => run.cpu),
      2,
    ),
  ];
}

/** With the states held, the L-shaped method only prices the scenarios, which it does by bunching. */
async function exactCost(problem: Problem, decision: Record<string, number>): Promise<number> {
  const [first, ...others] = problem.nodes;
  const { model } = first;
  const [lower, upper] = [model.lower.slice(), model.upper.slice()];
  for (const column of model.outgoing.columns) lower[column] = upper[column] = decision[model.columnNames[column]];
  const held = createProblem({ ...problem, nodes: [{ ...first, model: { ...model, lower, upper } }, ...others] });
  return (await lShaped(held, { cuts: "single", pilot: false })).objective ?? Infinity;
}

async function largeTable({ report, instance }: Context, seconds: number): Promise<void> {
  const rows = [];
  for (const { folder, lower, upper, paper } of LARGE) {
    const problem = await loadProblem(instance("smps", folder));
    const stopwatch = cpuStopwatch();
    const result = await adaptiveSaa(problem, { ...PAPER_RULE, seconds, simulations: 0 });
    const cpu = stopwatch();
    const costs = await estimateCost(problem, result.firstStage, { paths: 10_000, confidence: 0.975 });
    const [cost, width] = [Number(costs.objective), result.width ?? Infinity];
    const margin = Number(costs.upper?.value) - cost;
    // Twice the margin is four standard errors.
    const agrees = cost + 2 * margin >= lower && cost - 2 * margin - width <= upper;
    rows.push([
      folder,
      result.stopped ? "stopped" : "time limit",
      `${result.iterations} iterations, ${fixed(result.history.at(-1)?.samples ?? 0)} scenarios, ${fixed((100 * width) / cost, 2)}%`,
      paper,
      `${fixed(cost, 2)} ± ${fixed(margin, 2)}`,
      `${fixed(lower, 2)} to ${fixed(upper, 2)}`,
      report.check(agrees, `the decision for ${folder} is within its width of the published optimum`),
      fixed(cpu, 1),
    ]);
  }
  report.text(
    `One run with the paper's stopping rule, our default inner solver and a limit of ${seconds} s. Its decision is priced on 10,000 draws.`,
  );
  report.table(["Problem", "End", "Reached, and width", "Paper", "Cost", "Published optimum", "", "CPU s"], rows);
}
