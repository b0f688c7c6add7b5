import { OptionError } from "@recourse/core";
import { createStream, summarise } from "@recourse/sampling";
import { sddp, simulate } from "@recourse/sddp";
import { expect, test } from "vitest";
import { type HydrothermalData, hydrothermal } from "../src/index.js";
import { agreedOptimum } from "./support.js";

const months = (value) => Array.from({ length: 12 }, (_, month) => value(month));

/** One region that stores nothing, so a month costs 10 · (100 - inflow). */
const runOfRiver = (variance = 0): HydrothermalData => ({
  regions: [
    {
      maxStorage: 0,
      initialStorage: 0,
      maxHydro: 100,
      demand: months(() => 100),
      plants: [{ min: 0, max: 100, cost: 10 }],
    },
  ],
  deficitTiers: [],
  links: [],
  spillCost: 0,
  firstInflows: [20],
  history: [months((month) => [month]), months((month) => [3 * month])],
  series: months((month) => ({ level: [10 + month], persistence: [0.5], covariance: [[variance]] })),
});

test("the default has a deterministic first stage and reaches the default gap", async () => {
  const result = await sddp(hydrothermal());
  expect(result.status).toBe("converged");
  expect(result.gap.relative).toBeLessThanOrEqual(0.01);
  expect(result.firstStage["stored[0]"]).toBeGreaterThan(0);
});

test.each([
  [{ stages: 2 }, "true"],
  [{ stages: 3, inflows: "time-series", samples: 4 }, "sampled"],
  [{ stages: 3, inflows: "markov", chain: { states: 3, paths: 200 } }, "discretised"],
  [{ stages: 3, inflows: "markov", chain: { states: 3, paths: 200, method: "sa" } }, "discretised"],
  [{ stages: 3, inflows: "markov", chain: { states: 3, paths: 200, method: "rsa" } }, "discretised"],
] as const)("%j agrees with the extensive form", async (options, label) => {
  const problem = hydrothermal(options);
  expect(problem.label).toBe(label);
  await agreedOptimum(problem);
});

test("the record is drawn by month, late by the delay, and discounted", async () => {
  const options = { data: runOfRiver(), stages: 3, discount: 0.5 };
  expect(await agreedOptimum(hydrothermal(options))).toBeCloseTo(800 + 980 / 2 + 960 / 4);
  expect(await agreedOptimum(hydrothermal({ ...options, inflowDelay: 1 }))).toBeCloseTo(800 + 1000 / 2 + 980 / 4);
});

test.each(["time-series", "markov"] as const)("%s inflows follow the recursion", async (inflows) => {
  // The first inflow is twice its level, and half of any excess persists.
  const problem = hydrothermal({ data: runOfRiver(), stages: 3, discount: 1, inflows });
  expect(await agreedOptimum(problem)).toBeCloseTo(10 * (300 - 20 - 1.5 * 11 - 1.25 * 12));
});

test("the states and the chain stand for one lognormal process", async () => {
  const options = { data: runOfRiver(0.09), stages: 2, discount: 1 };
  const mean = 16.5 * Math.exp(0.09 / 2);
  const stream = createStream(1, "test");
  const { trueProcess } = hydrothermal({ ...options, inflows: "markov" });
  const inflows = summarise(Array.from({ length: 4000 }, () => trueProcess(stream)[1][0]));
  expect(Math.abs(inflows.mean - mean)).toBeLessThan((4 * inflows.deviation) / Math.sqrt(4000));
  const { policy } = await sddp(hydrothermal({ ...options, inflows: "time-series" }));
  const costs = await simulate(policy, { paths: 4000, process: "true" });
  expect(Math.abs(costs.mean - 10 * (180 - mean))).toBeLessThan((4 * costs.deviation) / Math.sqrt(4000));
});

test("energy crosses a hub up to the weakest link, and the rest is deficit", async () => {
  const base = runOfRiver();
  const data = {
    ...base,
    regions: [{ ...base.regions[0], plants: [] }, base.regions[0]],
    firstInflows: [0, 100],
    deficitTiers: [
      { depth: 0.1, cost: 50 },
      { depth: 0.9, cost: 80 },
    ],
    links: [
      { from: 1, to: 2, max: 70, cost: 1 },
      { from: 2, to: 0, max: 30, cost: 2 },
    ],
  };
  expect(await agreedOptimum(hydrothermal({ data, stages: 1 }))).toBeCloseTo(30 * 13 + 10 * 50 + 60 * 80);
});

test("a given chain is cut to the horizon", async () => {
  const chain = { states: [[20], [10, 50], [0]], transitions: [[[1]], [[0.25, 0.75]], [[1], [1]]] };
  const options = { data: runOfRiver(), discount: 1, inflows: "markov", chain } as const;
  expect(await agreedOptimum(hydrothermal({ ...options, stages: 2 }))).toBeCloseTo(800 + 600);
  expect(() => hydrothermal({ ...options, stages: 4 })).toThrow("covers 3 of the 4 stages");
  expect(() => hydrothermal({ inflows: "markov", chain, stages: 2 })).toThrow("need 4 components");
});

test.each([
  [{ stage: 3 }, 'Did you mean "stages"?'],
  [{ stages: 0 }, "hydrothermal(): stages"],
  [{ inflows: "ts" }, "historical, time-series, markov"],
  [{ samples: 5 }, 'needs inflows: "time-series"'],
  [{ chain: {} }, 'needs inflows: "markov"'],
  [{ inflows: "markov", chain: 5 }, "chain takes an object"],
  [{ inflows: "markov", chain: Promise.resolve() }, "needs await"],
  [{ data: Promise.resolve() }, "needs await"],
  [{ data: "brazil" }, "use a loader"],
])("%j is refused", (options, message) => {
  expect(() => hydrothermal(options)).toThrow(OptionError);
  expect(() => hydrothermal(options)).toThrow(message);
});
