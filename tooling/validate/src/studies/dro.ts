import type { Problem, Result, RiskMeasure } from "@recourse/core";
import {
  cuttingSurface,
  driLShaped,
  drLShaped,
  droSet,
  drsd,
  moments,
  singleton,
  w1Reformulation,
  wasserstein,
  wInfinityReformulation,
  worstCase,
} from "@recourse/dro";
import { extensive } from "@recourse/extensive";
import { readDro } from "@recourse/formats";
import { loadFile, loadProblem } from "@recourse/formats/node";
import { summarise } from "@recourse/sampling";
import { cpuStopwatch } from "../measure.js";
import { fixed, type Report } from "../report.js";
import type { Context, Study } from "../study.js";

/** A set, its optimum, and half a unit of that figure's last digit. */
type Case = readonly [label: string, risk: RiskMeasure, value: number, margin: number];
type Method = (problem: Problem, options: { risk: RiskMeasure }) => Promise<Result>;

/** On every outcome, from extensive forms solved apart from Recourse. */
const CEP: readonly Case[] = [
  ["risk-neutral", singleton(), 355158.3, 0.005],
  ["mean", moments(1), 925038.13, 0.005],
  ["mean and squares", moments(2), 628002.94, 0.005],
  ["with cross moments", moments(2, { cross: true }), 426377.21, 0.005],
  ["two moments, 5% band", moments(2, { band: 0.05 }), 679298.35, 0.005],
  ["Wasserstein 0.05, 1-norm", wasserstein(0.05), 355178.3, 0.005],
  ["Wasserstein 0.05, largest entry", wasserstein(0.05, { norm: Infinity }), 355218.26, 0.005],
];
const PGP: readonly Case[] = [
  ["risk-neutral", singleton(), 447.3244, 5e-5],
  ["mean", moments(1), 518.508, 5e-5],
  ["mean and squares", moments(2), 496.4967, 5e-5],
  ["with cross moments", moments(2, { cross: true }), 495.0092, 5e-5],
  ["Wasserstein 0.05, 1-norm", wasserstein(0.05), 495.8633, 5e-5],
  ["Wasserstein 0.05, largest entry", wasserstein(0.05, { norm: Infinity }), 498.6968, 5e-5],
];

const intervals = (order: number, standardErrors: number): RiskMeasure =>
  moments(order, { cross: true, standardErrors });

/** Bansal, Huang and Mehrotra, Tables 4, 6 and 8. The Kantorovich values come from enumeration apart from Recourse. */
const SSLP: readonly Case[] = [
  ["robust", worstCase(), 14, 1e-6],
  ["2 moments, 95%", intervals(2, 1.96), -78.28, 0.005],
  ["Kantorovich 5", wasserstein(5), -52.4343, 5e-5],
  ["risk-neutral", singleton(), -121.6, 1e-6],
  ["Kantorovich 1", wasserstein(1), -105.675, 5e-4],
  ["Kantorovich 10", wasserstein(10), -2.7075, 5e-5],
  ["Kantorovich 13", wasserstein(13), 14, 1e-6],
  ['2 moments, "80%"', intervals(2, 1.365), -91.06, 0.005],
  ["2 moments, 90%", intervals(2, 1.645), -84.92, 0.005],
  ['3 moments, "80%"', intervals(3, 1.365), -93.39, 0.005],
  ["3 moments, 90%", intervals(3, 1.645), -87.62, 0.005],
  ["3 moments, 95%", intervals(3, 1.96), -81.27, 0.005],
];

/**
 * The optima come from enumeration apart from Recourse: every first decision, each scenario as a MILP, and the transport
 * LP. The published figures are the targets of the DSP solver's tests, one for each of its methods where they differ.
 */
const DRO_FILES = [
  { name: "drslp_5_5_5_5", optimum: 5.60247487, published: [5.60247] },
  { name: "sslp_5_25_15_BB", optimum: -98.07022594, published: [-98.0703, -98.0705] },
] as const;
/** The relative distance at which DSP's tests accept a result. Its figures are not exact to their last digit. */
const DSP_TOLERANCE = 1e-4;

const LINEAR_METHODS: Record<string, Method> = {
  "DR L-shaped": drLShaped,
  "Single cut": (problem, options) => drLShaped(problem, { ...options, variant: "single" }),
  Dual: (problem, options) => drLShaped(problem, { ...options, variant: "dual" }),
  "Extensive form": extensive,
};
const INTEGER_METHODS: Record<string, Method> = {
  "Branch and cut": driLShaped,
  "Cutting surface": cuttingSurface,
  "Lift-and-project": (problem, options) => driLShaped(problem, { ...options, liftAndProject: 3 }),
};

/** Robust optima of public two-stage instances, and DRSD's means over replications. */
export const droStudy: Study = {
  name: "dro",
  summary: "distributionally robust optima of CEP, PGP, SSLP and the .dro instances, and DRSD's published means",
  needsInstances: true,
  async run(context) {
    const { report, effort, instance } = context;
    const quick = effort === "quick";
    const cep = await loadProblem(instance("smps", "cep"), { keepProbabilities: true });
    await matchCases(report, "CEP", cep, CEP, firstOf(LINEAR_METHODS, quick ? 2 : 4));
    if (!quick)
      await matchCases(report, "PGP", await loadProblem(instance("smps", "pgp2")), PGP, firstOf(LINEAR_METHODS, 2));
    const sslp = await loadProblem(instance("smps-integer", "sslp_5_25_50"));
    await matchCases(
      report,
      "sslp_5_25_50",
      sslp,
      quick ? SSLP.slice(0, 3) : SSLP,
      firstOf(INTEGER_METHODS, quick ? 1 : 3),
    );
    await matchDroFiles(context);
    await replicateDrsd(context, cep);
  },
};

async function matchDroFiles({ report, effort, instance }: Context): Promise<void> {
  const methods = firstOf({ ...INTEGER_METHODS, "Extensive form": extensive }, effort === "quick" ? 1 : 4);
  const rows = [];
  for (const { name, optimum, published } of DRO_FILES) {
    const problem = await loadProblem(instance("smps-dro", name), { inherit: "core" });
    const risk = droSet(problem, readDro(await loadFile(instance("smps-dro", name, `${name}.dro`))));
    const [found] = await matchCases(
      report,
      name,
      problem,
      [["its .dro file, by enumeration", risk, optimum, 5e-9]],
      methods,
    );
    for (const target of published) {
      const distance = Math.abs(found / target - 1);
      const mark = report.check(distance <= DSP_TOLERANCE, `${name} passes DSP's test for ${target}; it gave ${found}`);
      rows.push([name, target, Number(found.toPrecision(9)), `${distance.toExponential(1)} ${mark}`]);
    }
  }
  report.table(
    ["Instance", "Target of DSP's tests", "Recourse", `Relative distance; DSP allows ${DSP_TOLERANCE}`],
    rows,
  );
}

function firstOf(methods: Record<string, Method>, count: number): [string, Method][] {
  return Object.entries(methods).slice(0, count);
}

/** Returns the first method's objective in each case. */
async function matchCases(
  report: Report,
  name: string,
  problem: Problem,
  cases: readonly Case[],
  methods: [string, Method][],
): Promise<number[]> {
  const rows = [];
  const objectives: number[] = [];
  for (const [label, risk, value, margin] of cases) {
    const row = [label, value];
    for (const [method, solve] of methods) {
      const seconds = cpuStopwatch();
      const { lower, upper, objective } = await solve(problem, { risk });
      // The bounds may be as far apart as the default gap.
      const holds = [lower, upper].every(
        (bound) => bound && Math.abs(bound.value - value) <= margin + 1e-7 * Math.abs(value),
      );
      const mark = report.check(
        holds,
        `${method} proves ${value} on ${name}, ${label}; it ended between ${lower?.value} and ${upper?.value}`,
      );
      if (method === methods[0][0]) objectives.push(objective ?? Number.NaN);
      row.push(`${Number(objective?.toPrecision(9))} ${mark}`, fixed(seconds(), 1));
    }
    rows.push(row);
  }
  report.table([name, "Optimum", ...methods.flatMap(([method]) => [method, "CPU s"])], rows);
  return objectives;
}

/** Gangammanavar and Bansal, Tables 2 to 4: CEP with 250 draws. Each mean is judged against both 95% half-widths. */
async function replicateDrsd({ report, effort }: Context, cep: Problem): Promise<void> {
  const [replications, iterations] = [effort === "quick" ? 2 : 30, 250];
  const estimates: Record<"moments" | "w1" | "reformulated" | "wInfinity", number[]> = {
    moments: [],
    w1: [],
    reformulated: [],
    wInfinity: [],
  };
  for (let seed = 1; seed <= replications; seed++) {
    const ball = await drsd(cep, { risk: wasserstein(0.05), iterations, seed });
    const exact = (await w1Reformulation(ball.sample as Problem, { radius: 0.05 })).objective as number;
    const encloses =
      (ball.lower?.value ?? Infinity) <= exact * (1 + 1e-7) && (ball.upper?.value ?? 0) >= exact * (1 - 1e-7);
    report.check(encloses, `DRSD's bounds enclose the W1 reformulation on its sample, with seed ${seed}`);
    estimates.w1.push(ball.objective as number);
    estimates.reformulated.push(exact);
    estimates.wInfinity.push(
      (await wInfinityReformulation(ball.sample as Problem, { radius: 0.05 })).objective as number,
    );
    estimates.moments.push(
      (await drsd(cep, { risk: moments(2, { band: 0.05 }), iterations, seed })).objective as number,
    );
  }
  const published = [
    ["DRSD, two moments, 5% band", estimates.moments, 680795, 10524],
    ["DRSD, Wasserstein 0.05", estimates.w1, 355054.48, 11823],
    ["W1 reformulation", estimates.reformulated, 355054.48, 11823],
    ["W-infinity reformulation", estimates.wInfinity, 355066.83, 11824],
  ] as const;
  const rows = published.map(([label, values, value, margin]) => {
    const { mean, deviation } = summarise(values);
    const own = (1.96 * deviation) / Math.sqrt(replications);
    const mark =
      effort === "quick"
        ? ""
        : report.check(Math.abs(mean - value) <= margin + own, `${label} averages ${value}; it gave ${mean}`);
    return [label, `${fixed(value)} ± ${fixed(margin)}`, `${fixed(mean)} ± ${fixed(own)} ${mark}`];
  });
  report.table(["CEP, 250 draws", "Published", `Mean of ${replications}`], rows);
}
