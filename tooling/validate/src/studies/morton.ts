import type { Stream } from "@recourse/core";
import {
  createStream,
  type MortonOptions,
  mortonPhi,
  mortonSchedule,
  mortonTests,
  mortonZeta,
  type Summary,
} from "@recourse/sampling";
import { isPlausibleCount } from "../binomial.js";
import { fixed, type Report } from "../report.js";
import type { Context, Study } from "../study.js";

/** A cell group of Table 1. The series is text, since its digits set the tolerance. */
type Entry = readonly [p: number, series: string, work: number];

const TABLE_1: readonly { tests: number; log: Entry; "log-squared": Entry }[] = [
  { tests: 10, log: [1.5, "2.612375", 106], "log-squared": [0.4, "5.048588", 96] },
  { tests: 25, log: [1.35, "3.459237", 323], "log-squared": [0.25, "9.379868", 291] },
  { tests: 50, log: [1.29, "4.046193", 731], "log-squared": [0.19, "14.865183", 660] },
  { tests: 100, log: [1.24, "4.761075", 1630], "log-squared": [0.155, "22.270678", 1473] },
  { tests: 1e3, log: [1.15, "7.254695", 21_715], "log-squared": [0.09, "94.647997", 19_720] },
  { tests: 1e4, log: [1.11, "9.676075", 269_211], "log-squared": [0.065, "325.04604", 246_153] },
  { tests: 1e5, log: [1.09, "11.694841", 3_199_021], "log-squared": [0.05, "1175.9994", 2_944_556] },
];

/**
 * The paper's shares come from 1000 runs. The exact ones are products over the tests of the chance that a mean of
 * uniform numbers stays above zero.
 */
const TABLE_3 = [
  { tests: 10, p: 0.4, fixed: { paper: 0.613, exact: 0.6123 }, growing: { paper: 0.994, exact: 0.9879 } },
  { tests: 100, p: 0.155, fixed: { paper: 0.007, exact: 0.0074 }, growing: { paper: 0.995, exact: 0.9908 } },
  { tests: 1000, p: 0.09, fixed: { paper: 0, exact: 0 }, growing: { paper: 0.993, exact: 0.9927 } },
  { tests: 10_000, p: 0.065, fixed: { paper: 0, exact: 0 }, growing: { paper: 0.989, exact: 0.9936 } },
];

/** The true gap of Table 3, which is also the wanted precision ε. */
const GAP = 1 / 3;
const FIXED_SIZE = 25;

/** Morton, "Stopping Rules for a Class of Sampling-Based Stochastic Programming Algorithms". */
export const morton: Study = {
  name: "morton",
  summary: "sample sizes and coverage of Morton's stopping rules",
  needsInstances: false,
  async run(context) {
    seriesTable(context.report, "log");
    seriesTable(context.report, "log-squared");
    scheduleExample(context.report);
    coverageTable(context);
  },
};

function seriesTable(report: Report, kind: NonNullable<MortonOptions["kind"]>): void {
  const [symbol, sumSeries, power] = kind === "log" ? (["ζ", mortonZeta, 1] as const) : (["φ", mortonPhi, 2] as const);
  const rows = TABLE_1.map(({ tests, [kind]: [p, printed, printedWork] }) => {
    let growth = 0;
    for (let test = 1; test <= tests; test++) growth += Math.log(test) ** power;
    const workOf = (rate: number): number => tests * mortonSchedule({ kind, p: rate }).beta + 2 * rate * growth;
    const best = mortonSchedule({ kind, tests }).p;
    const decimals = printed.split(".")[1].length;
    const series = sumSeries(p);
    const agrees = Math.abs(series - Number(printed)) <= 0.5 * 10 ** -decimals;
    const work = Math.round(workOf(p));
    const holds = agrees && work === printedWork && workOf(best) <= workOf(p);
    const mark = report.check(holds, `Table 1 has the ${kind} schedule's entries for ${tests} tests`);
    return [fixed(tests), p, fixed(best, 4), series.toFixed(decimals), printed, fixed(work), fixed(printedWork), mark];
  });
  report.text(`Table 1, the ${kind} schedule:`);
  report.table(["Tests", "Paper's p", "Our best p", `${symbol}(p)`, "Paper", "Work", "Paper", ""], rows);
}

function scheduleExample(report: Report): void {
  const schedule = mortonSchedule({ alpha: 0.05, p: 0.155 });
  const sizes = [1, 10, 100, 1000].map((test) => schedule.size(test, 7.5)).join(", ");
  const published = "78, 91, 128, 189";
  const mark = report.check(sizes === published, `the schedule of §2.2 is ${published}`);
  report.text(`The schedule of §2.2 at tests 1, 10, 100 and 1000: ${sizes}. The paper: ${published}. ${mark}`);
}

function coverageTable({ report, effort }: Context): void {
  const rows = TABLE_3.map(({ tests, p, ...published }) => {
    const runs = effort === "quick" ? Math.min(1000, 200_000 / tests) : 1000;
    const coverage = (rule: keyof typeof published, survives: (stream: Stream) => boolean): string[] => {
      const stream = createStream(1, `${rule} sizes, ${tests} tests`);
      const count = Array.from({ length: runs }, (_, run) => survives(stream.derive(run))).filter(Boolean).length;
      const { paper, exact } = published[rule];
      const claim = `${rule} sample sizes cover ${exact} of runs with ${tests} tests; they covered ${count} of ${runs}`;
      const mark = report.check(isPlausibleCount(count, runs, exact), claim);
      return [`${fixed(count / runs, 3)} ${mark}`, fixed(paper, 3), fixed(exact, 4)];
    };
    return [
      fixed(tests),
      runs,
      ...coverage("fixed", (stream) => survivesFixedSize(tests, stream)),
      ...coverage("growing", (stream) => survivesSchedule(tests, p, stream)),
    ];
  });
  report.text("Table 3, the share of runs that none of K tests stops while the gap is still ε:");
  report.table(["K", "Runs", "n = 25", "Paper", "Exact", "Eq. 8", "Paper", "Exact"], rows);
}

function survivesFixedSize(tests: number, stream: Stream): boolean {
  for (let test = 0; test < tests; test++) if (observeGap(FIXED_SIZE, stream).mean <= 0) return false;
  return true;
}

function survivesSchedule(tests: number, p: number, stream: Stream): boolean {
  const rule = mortonTests({ epsilon: GAP, deviation: 1, p });
  while (rule.count < tests) if (rule.judge(observeGap(rule.nextSize(), stream)) !== undefined) return false;
  return true;
}

/** Draws of the gap plus uniform noise, whose deviation is known to be 1. */
function observeGap(count: number, stream: Stream): Summary {
  let total = 0;
  for (let index = 0; index < count; index++) total += stream.next();
  return { count, mean: GAP + Math.sqrt(3) * ((2 * total) / count - 1), deviation: 1 };
}
