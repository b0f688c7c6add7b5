import { extensive } from "@recourse/extensive";
import { type AssessOptions, assess, replicatedBounds } from "@recourse/gap-estimators";
import { latinHypercube, monteCarlo } from "@recourse/sampling";
import { APL1P_OPTIMUM, apl1p, apl1pCost, apl1pSolver } from "../coverage/apl1p.js";
import { COVERAGE_HEADER, coverage, coverageCells, NOMINAL, overSeeds } from "../coverage/tally.js";
import { fixed } from "../report.js";
import type { Context, Study } from "../study.js";

const SHARED = { solver: apl1pSolver, confidence: NOMINAL };

/** One on either side of the optimum. */
const CANDIDATES = [
  { "x[0]": 2000, "x[1]": 1300 },
  { "x[0]": 10_000 / 9, "x[1]": 2300 },
];

const PROCEDURES: readonly { name: string; options: Omit<AssessOptions, "solver">; mayFallShort?: boolean }[] = [
  { name: "SRP, 50", options: { procedure: "srp", samples: 50 }, mayFallShort: true },
  { name: "SRP, 500", options: { procedure: "srp", samples: 500 }, mayFallShort: true },
  { name: "A2RP, 50", options: { procedure: "a2rp", samples: 50 }, mayFallShort: true },
  { name: "A2RP, 500", options: { procedure: "a2rp", samples: 500 }, mayFallShort: true },
  { name: "A5RP, 500", options: { procedure: "arrp", samples: 500, replications: 5 } },
  { name: "MRP, 30 × 50", options: { samples: 50 } },
  { name: "MRP, 30 × 50, Latin hypercube", options: { samples: 50, sampler: latinHypercube } },
];

/** The intervals for a given decision, and the replicated bounds. */
export const gapIntervals: Study = {
  name: "gap-intervals",
  summary: "coverage of SRP, ArRP, MRP and replicated bounds on APL1P",
  needsInstances: false,
  async run(context) {
    const { report } = context;
    const optima = [await extensive(apl1p), await apl1pSolver(apl1p, {})].map(({ objective }) => objective as number);
    const agree = [...optima, APL1P_OPTIMUM].every((value) => Math.abs(value - 24_642.3206) < 1e-3);
    report.text(
      `The closed form and the extensive form give 24,642.3206: ${report.check(agree, "APL1P's optimum is the published one")}`,
    );
    await decisionTable(context);
    await replicatedTable(context);
  },
};

async function decisionTable(context: Context): Promise<void> {
  const rows: string[][] = [];
  for (const candidate of CANDIDATES) {
    const gap = apl1pCost(candidate) - APL1P_OPTIMUM;
    const decision = Object.values(candidate).map(Math.round).join(", ");
    for (const { name, options, mayFallShort } of PROCEDURES) {
      const trials = await overSeeds(context, async (seed) => ({
        result: await assess(apl1p, candidate, { ...SHARED, ...options, seed }),
        gap,
      }));
      rows.push([decision, name, ...coverageCells(context, name, trials, mayFallShort)]);
    }
  }
  context.report.table(["Decision", "Procedure, scenarios", ...COVERAGE_HEADER], rows);
}

async function replicatedTable(context: Context): Promise<void> {
  const rows: string[][] = [];
  for (const sampler of [monteCarlo, latinHypercube]) {
    // Batches this small keep the candidate's cost sampled, and not listed.
    const sizes = { samples: 53, screeningSamples: 53, batchSamples: 101 };
    const trials = await overSeeds(context, async (seed) => {
      const result = await replicatedBounds(apl1p, { ...SHARED, ...sizes, sampler, seed });
      return { result, gap: apl1pCost(result.firstStage) - APL1P_OPTIMUM };
    });
    const name = `Replicated bounds under ${sampler.name}`;
    const encloses = trials.map(
      ({ result: { lower, upper } }) => Number(lower?.value) <= APL1P_OPTIMUM && APL1P_OPTIMUM <= Number(upper?.value),
    );
    rows.push([sampler.name, ...coverageCells(context, name, trials), coverage(context, name, encloses)]);
  }
  context.report.text(
    `Replicated bounds at ${fixed(100 * NOMINAL)}%, from 10 problems of 53 scenarios and 10 batches of 101:`,
  );
  context.report.table(["Sampler", ...COVERAGE_HEADER, "Optimum within the bounds"], rows);
}
