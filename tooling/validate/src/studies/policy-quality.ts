import { type Action, discrete, multistage, type Policy } from "@recourse/core";
import { extensive, rollingHorizon } from "@recourse/extensive";
import { type AssessOptions, assess, sampledCutPolicy } from "@recourse/gap-estimators";
import { loadBackend } from "@recourse/lp-backend";
import { sddp } from "@recourse/sddp";
import { COVERAGE_HEADER, coverageCells, NOMINAL, overSeeds } from "../coverage/tally.js";
import type { Study } from "../study.js";

/** Prices rise, stock costs 0.2 a stage, and each demand is seen before buying. It has 25 scenarios. */
const inventory = multistage({ stages: 3 }, (stage, t) => {
  const stock = stage.state("stock", { min: 0, initial: 0 });
  const buy = stage.variable("buy", { min: 0 });
  const demand = t === 0 ? 0 : stage.random("demand", discrete(t === 1 ? [1, 2, 4, 6, 9] : [0, 1, 3, 5, 8]));
  stage.require("balance", stock.out.eq(stock.in.plus(buy).minus(demand)));
  stage.cost(buy.times([1, 1.5, 2.5][t]).plus(stock.out.times(t < 2 ? 0.2 : 0)));
});

/** Each seed trains its own policy, on so few branches that most are not optimal. */
const POLICIES: Readonly<Record<string, (seed: number) => Promise<Policy>>> = {
  P1: (seed) => sampledCutPolicy(inventory, { solver: sddp, samples: 3, seed }),
  P2: (seed) => rollingHorizon(inventory, { branches: () => 3, seed }),
};

const INTERVALS: Readonly<Record<string, Omit<AssessOptions, "solver">>> = {
  "same tree, 3 branches": { samples: 3 },
  "same tree, 3 common branches": { samples: 3, tree: "common" },
  "same tree, 50 collapsed branches": { samples: 50, collapse: true },
  "separate, 3 branches": { procedure: "separate", samples: 3 },
  "separate, 50 collapsed branches, 300 paths": { procedure: "separate", samples: 50, collapse: true, paths: 300 },
};

/** A policy on a finite problem meets few situations, so each is solved once. */
function remembering(policy: Policy): Policy {
  const actions = new Map<string, Action | undefined>();
  const open: Policy["open"] = () => {
    const session = policy.open();
    return {
      act(node, state, outcome) {
        const situation = `${node} ${state} ${outcome}`;
        if (!actions.has(situation)) actions.set(situation, structuredClone(session.act(node, state, outcome)));
        return actions.get(situation);
      },
      close: () => session.close(),
    };
  };
  return { ...policy, open };
}

/** Chiralaksanakul and Morton, "Assessing Policy Quality in Multi-stage Stochastic Programming". */
export const policyQuality: Study = {
  name: "policy-quality",
  summary: "coverage of the same-tree and separate intervals for P1 and P2",
  needsInstances: false,
  async run(context) {
    const shared = { solver: extensive, backend: await loadBackend(), confidence: NOMINAL };
    const rows: string[][] = [];
    for (const [policyName, train] of Object.entries(POLICIES)) {
      const policies = await overSeeds(context, async (seed) => {
        const policy = remembering(await train(seed));
        const { interval } = await assess(inventory, policy, { ...shared, procedure: "exact" });
        return { policy, gap: Number(interval?.absolute) };
      });
      for (const [name, options] of Object.entries(INTERVALS)) {
        const trials = await overSeeds(context, async (seed) => {
          const { policy, gap } = policies[seed - 1];
          return { result: await assess(inventory, policy, { ...shared, ...options, seed }), gap };
        });
        rows.push([policyName, name, ...coverageCells(context, `${policyName}, ${name},`, trials)]);
      }
    }
    context.report.table(["Policy", "Interval", ...COVERAGE_HEADER], rows);
  },
};
