import { createProblem, discrete, multistage, uniform } from "@recourse/core";
import { rollingHorizon } from "@recourse/extensive";
import { sampleProblem } from "@recourse/sampling";
import { avar, sddp } from "@recourse/sddp";
import { describe, expect, it } from "vitest";
import { assess, estimateCost, fixedWidth, replicatedBounds, sam, sampledCutPolicy } from "../src/index.js";
import { exact, newsvendor } from "./models.js";

const small = { samples: 19, screeningSamples: 5, batchSamples: 11 };

describe("a risk-averse solver", () => {
  const solver = (problem, options) => exact(problem, { ...options, risk: avar(0.5) });

  // The candidate is so poor that it never beats the solver's bound itself.
  it.each([
    ["mrp", (problem) => assess(problem, { x: 5 }, { solver, samples: 10 })],
    ["a2rp", (problem) => assess(problem, { x: 5 }, { solver, samples: 20, procedure: "a2rp" })],
    ["separate", (problem) => assess(problem, { x: 5 }, { solver, samples: 10, procedure: "separate" })],
    ["replicatedBounds", (problem) => replicatedBounds(problem, { solver, ...small })],
    ["fixedWidth", (problem) => fixedWidth(problem, { solver, samples: 20, epsilon: 1 })],
    ["sam", (problem) => sam(problem, { solver })],
  ])("is refused by %s", (_, procedure) => {
    // No first decision hedges the fee, so the two objectives differ.
    const problem = multistage({ stages: 2 }, (stage, t) => {
      if (t === 0) return stage.cost(stage.state("x", { min: 0, max: 10 }).out);
      const fee = stage.variable("fee", { min: 0 });
      stage.require("excess", fee.ge(stage.random("level", uniform(-1, 1))));
      stage.cost(fee);
    });
    return expect(procedure(problem)).rejects.toThrow(/without a risk measure/);
  });

  it("certifies nothing where it gives no policy to check, and the bounds cross", async () => {
    const fees = multistage({ stages: 3 }, (stage) =>
      stage.cost(stage.variable("fee", { min: stage.random("level", uniform(0, 1)) })),
    );
    const policy = await sampledCutPolicy(fees, { solver: sddp, samples: 1 });
    const averse = (problem) => exact(problem, { risk: avar(0.1) });
    const options = { solver: averse, procedure: "separate", samples: 4, tree: "common", paths: 2000, confidence: 0.6 };
    const result = await assess(fees, policy, { ...options, replications: 10 });
    expect(result).toMatchObject({ certified: false, gap: null, reason: expect.stringMatching(/far better/) });
  });
});

describe("a policy of another problem", () => {
  const purchase = ({ price = 1, factor = 1, law = uniform(0, 2) }) =>
    multistage({ stages: 1 }, (stage) => {
      const buy = stage.variable("buy", { min: 0 });
      stage.require("demand", buy.ge(stage.random("demand", law).times(factor)));
      stage.cost(buy.times(price));
    });

  it.each([{ price: 2 }, { factor: 2 }])(
    "is refused where it would report that problem's costs: %j",
    async (change) => {
      const policy = await rollingHorizon(purchase({}), { branches: 1 });
      await expect(estimateCost(purchase(change), policy)).rejects.toThrow(/costs or constraints in stage 0/);
    },
  );

  it("is judged where only the law differs, and may keep a history", async () => {
    const policy = await rollingHorizon(purchase({}), { branches: 1, conditional: () => ({}) });
    expect((await estimateCost(purchase({ law: discrete([7]) }), policy, { paths: 2 })).objective).toBeCloseTo(7, 9);
  });
});

describe("a problem that is itself a sample", () => {
  const sample = sampleProblem(newsvendor(), { samples: 20 });

  it("is named in the claim", async () => {
    const { reason, lower } = await assess(sample, { x: 0.4 }, { solver: exact, procedure: "exact" });
    expect(reason).toMatch(/of optimal for the sampled problem/);
    expect(lower).toMatchObject({ kind: "deterministic", problem: "sampled" });
  });

  it("is not bounded by a sample of it", () => {
    const solver = (problem) => exact(problem, { samples: 1 });
    return expect(assess(sample, { x: 5 }, { solver, procedure: "exact" })).rejects.toThrow(/proved no bound/);
  });
});

it("weighs a discount and probabilities that were kept as written, as the extensive form does", async () => {
  const base = newsvendor(discrete([1, 2, 4], [0.25, 0.5, 0.25]));
  const [first, second] = base.nodes;
  const noise = second.noise.map((factor) => ({
    ...factor,
    law: { ...factor.law, probabilities: Float64Array.of(0.2, 0.4, 0.2) },
  }));
  const problem = createProblem({
    ...base,
    nodes: [
      { ...first, discount: 0.5 },
      { ...second, noise },
    ],
  });
  // x + 0.5 · 3 · E shortage is 2.5 at x = 1, the optimum, and 4 at x = 4.
  const optimum = 1 + 1.5 * (0.4 * 1 + 0.2 * 3);
  expect((await sam(problem, { solver: exact })).objective).toBeCloseTo(optimum, 9);
  for (const options of [
    { procedure: "a2rp", samples: 4000 },
    { samples: 400, replications: 10 },
  ]) {
    const { estimate } = await assess(problem, { x: 4 }, { solver: exact, ...options });
    expect(Math.abs(estimate.mean - (4 - optimum))).toBeLessThan((5 * estimate.deviation) / Math.sqrt(estimate.count));
  }
});

describe("noise that is no variance", () => {
  it("of a solver's tolerance", async () => {
    let calls = 0;
    const solver = async (problem) => {
      const result = await exact(problem);
      const absolute = 1e-7 * ++calls;
      return { ...result, lower: { ...result.lower, value: result.lower.value - absolute }, gap: { absolute } };
    };
    // Every Latin hypercube of 10 is the same sample, and misses the rare demand.
    const law = discrete([...Array(10).keys(), 1e9], [...Array(10).fill(0.1 - 1e-9), 1e-8]);
    const result = await replicatedBounds(newsvendor(law), { ...small, solver, samples: 10 });
    expect(result).toMatchObject({ certified: false, lower: { kind: "estimate" } });
  });

  it("of round-off in a cost that cancels", async () => {
    const hedged = multistage({ stages: 2 }, (stage, t) => {
      if (t === 0) return;
      const price = stage.random("price", uniform(1, 2));
      stage.cost(
        stage
          .variable("paid", { min: price })
          .times(0.1)
          .minus(stage.variable("earned", { max: price.times(0.3) }).times(1 / 3)),
      );
    });
    expect((await estimateCost(hedged, {}, { paths: 50 })).upper.kind).toBe("estimate");
  });
});
