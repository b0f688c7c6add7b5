import {
  createProblem,
  discrete,
  dot,
  multistage,
  normal,
  OptionError,
  policyGraph,
  sum,
  TooLargeError,
  UnsupportedError,
} from "@recourse/core";
import { loadBackend } from "@recourse/lp-backend";
import { sampleProblem } from "@recourse/sampling";
import { describe, expect, it } from "vitest";
import { extensive } from "../src/index.js";
import { airConditioners, entropic, farmer, integerRecourse, markovNewsvendor, mixture } from "./models.js";

async function expectOptimum(problem, optimum, options = {}) {
  const result = await extensive(problem, options);
  expect(result.status).toBe("optimal");
  for (const value of [result.lower.value, result.upper.value, result.objective]) {
    expect(Math.abs(value - optimum)).toBeLessThan(1e-8 * (1 + Math.abs(optimum)));
  }
  expect(result.lower.value).toBeLessThanOrEqual(result.upper.value);
  return result;
}

/** Nothing to decide: each stage pays its noise. */
const lottery = (options, law) =>
  multistage(options, (stage) =>
    stage.cost(stage.variable("paid", { min: 1, max: 1 }).times(stage.random("price", law))),
  );

describe("published values", () => {
  it("air conditioners", async () => {
    const result = await expectOptimum(airConditioners, 68_200);
    expect(result.firstStage).toEqual({ stock: 100, regular: 200, overtime: 0 });
    expect(result.lower).toMatchObject({ kind: "deterministic", problem: "true" });
  });
  it("Markov newsvendor", () => expectOptimum(markovNewsvendor, -97.9));
  it("Markov newsvendor under risk", () => expectOptimum(markovNewsvendor, -91.6, { risk: mixture(0.5, 0.6) }));
  it("the same risk by row generation", () =>
    expectOptimum(markovNewsvendor, -91.6, { risk: { ...mixture(0.5, 0.6), avarTerms: undefined } }));
  it("integer recourse", () => expectOptimum(integerRecourse, -2.8));
  it("the farmer, maximising, on the kernel", async () => {
    const result = await expectOptimum(farmer(), 108_390, { backend: await loadBackend({ engine: "kernel" }) });
    expect(Object.values(result.firstStage).map(Math.round)).toEqual([170, 80, 250]);
  });
});

describe("closed forms", () => {
  it("discounts, with noise in the first stage", async () => {
    const result = await expectOptimum(lottery({ stages: 3, discount: 0.5 }, discrete([2, 6])), 4 * 1.75);
    expect(result.firstStage).toEqual({});
  });

  it("follows a general graph whose missing probability is a discount", () => {
    const nodes = { a: { b: 0.5, c: 0.25 }, b: { c: 1 }, c: {} };
    const problem = policyGraph({ root: { a: 1 }, nodes }, (stage, node) =>
      stage.cost(stage.variable("x", { min: { a: 1, b: 10, c: 100 }[node] })),
    );
    return expectOptimum(problem, 1 + 0.5 * 110 + 0.25 * 100);
  });

  it("solves a model with nothing to decide", () =>
    expectOptimum(
      multistage({ stages: 2 }, (stage) => stage.cost(3)),
      6,
    ));

  it("finds the mean by least squares, taken ahead of the noise", async () => {
    const problem = multistage({ stages: 1 }, (stage) =>
      stage.cost(
        stage
          .ahead("guess")
          .minus(stage.random("value", discrete([1, 2, 6])))
          .squared(),
      ),
    );
    expect((await expectOptimum(problem, 14 / 3)).firstStage["guess.next"]).toBeCloseTo(3, 5);
  });

  it("passes a state through on its incoming column, under two names at once", () => {
    const built = multistage({ stages: 3 }, (stage, t) => {
      const [a, b] = [stage.state("a", { max: 7 }), stage.state("b")];
      if (t === 2) stage.require("use", stage.variable("y").le(a.in.plus(b.in)));
      if (t === 2) stage.require("floor", a.in.plus(b.in).le(10));
      if (t === 2) stage.cost(a.in.plus(b.in.times(2)).times(-1));
    });
    const { model } = built.nodes[1];
    const outgoing = {
      ...model.outgoing,
      columns: Int32Array.of(model.incoming.columns[0], model.incoming.columns[0]),
    };
    const nodes = built.nodes.with(1, { ...built.nodes[1], model: { ...model, outgoing } });
    return expectOptimum(createProblem({ ...built, nodes }), -15);
  });

  it("verifies a tree whose rare branches have costs far below the solver's tolerance", async () => {
    const problem = multistage({ stages: 7, discount: 0.1 }, (stage) => {
      const [dear, cheap] = stage.variables("x", 2, { min: 0 });
      stage.require("demand", dear.plus(cheap).ge(stage.random("demand", discrete([1, 101], [0.99, 0.01]))));
      stage.cost(dot([2e-6, 1e-6], [dear, cheap]));
    });
    const result = await extensive(problem);
    expect(result.status).toBe("optimal");
    expect(result.lower.value / 2e-6).toBeCloseTo(1.111111, 7);
  });
});

describe("risk", () => {
  const law = discrete([0, 10, 20], [0.5, 0.4, 0.1]);

  it("nests AVaR, which differs from the AVaR of the total", () =>
    expectOptimum(lottery({ stages: 2 }, law), 2 * 15, { risk: mixture(1, 0.2) }));
  it("takes the worst gain when maximising", () =>
    expectOptimum(lottery({ stages: 2, sense: "max" }, discrete([3, 9])), 6, { risk: mixture(1, 0) }));
  it("asks for the measure of the stage whose noise it measures", () =>
    expectOptimum(lottery({ stages: 3, discount: 0.5 }, law), 6 + 20 / 2 + 6 / 4, {
      risk: (stage) => mixture(stage === 1 ? 1 : 0, 0),
    }));

  it("meets the entropic closed form, mixed with AVaR", () => {
    const certain = Math.log(0.5 + 0.4 * Math.exp(1) + 0.1 * Math.exp(2)) / 0.1;
    return expectOptimum(lottery({ stages: 3 }, law), 2 * certain + 15, {
      risk: (stage) => (stage === 1 ? mixture(1, 0.2) : entropic(0.1)),
    });
  });

  it("bounds a bet whose expectation is unbounded", async () => {
    const bet = multistage({ stages: 1, sense: "max" }, (stage) =>
      stage.cost(stage.ahead("stake").times(stage.random("win", discrete([1, -1], [0.8, 0.2])))),
    );
    // The stake is log(p / q) / 2, and the certain equivalent -log(2·sqrt(p·q)).
    const result = await expectOptimum(bet, -Math.log(0.8), { risk: entropic(1) });
    expect(result.firstStage["stake.next"]).toBeCloseTo(Math.log(2), 3);
    expect((await extensive(bet)).status).toBe("unbounded");
  });

  it("refuses a quadratic cost under risk", async () => {
    const problem = multistage({ stages: 1 }, (stage) =>
      stage.cost(stage.variable("x").minus(stage.random("d", law)).squared()),
    );
    await expect(extensive(problem, { risk: mixture(1, 0.5) })).rejects.toThrow(
      /stage 0 has a quadratic cost under a risk/,
    );
  });
});

describe("infeasible models", () => {
  it("names the path, the rows and the limits", async () => {
    const problem = multistage({ stages: 3 }, (stage, t) => {
      const volume = stage.state("volume", { min: 0, initial: 10 });
      const release = stage.variable("release", { min: 4 });
      stage.variable("idle", { min: 0, max: 1 });
      stage.require(
        "water",
        volume.out.eq(volume.in.plus(t === 0 ? 0 : stage.random("inflow", discrete([9, 0]))).minus(release)),
      );
    });
    const result = await extensive(problem);
    expect(result).toMatchObject({ status: "infeasible", objective: null, lower: null, upper: null });
    expect(result.conflicts).toEqual([
      { node: "stage 0", state: { volume: 10 }, outcome: {}, rows: ["water"], bounds: ["release >= 4"] },
      { node: "stage 1", state: {}, outcome: { inflow: 0 }, rows: ["water"], bounds: ["release >= 4"] },
      { node: "stage 2", state: {}, outcome: { inflow: 0 }, rows: ["water"], bounds: ["volume >= 0", "release >= 4"] },
    ]);
    expect(result.reason).toMatch(/along this path[\s\S]*stage 2 \(outcome inflow = 0\): constraints water/);
  });

  const match = (law, options) =>
    multistage({ stages: 1 }, (stage) => stage.require("match", stage.ahead("x", options).eq(stage.random("d", law))));

  it("shows outcomes that clash with each other", async () => {
    const { reason, conflicts } = await extensive(match(discrete([1, 2]), {}));
    expect(reason).toMatch(/no decision suits all/);
    expect(conflicts.flatMap(({ outcome }) => outcome.d ?? []).sort()).toEqual([1, 2]);
  });

  it("finds the path that has no whole solution", async () => {
    const problem = multistage({ stages: 3 }, (stage, t) => {
      const pairs = stage.variable("pairs", { integer: true, min: 0, max: 9 });
      stage.require("even", pairs.times(2).eq(t === 1 ? stage.random("socks", discrete([4, 5])) : 2));
    });
    const { status, reason, conflicts } = await extensive(problem);
    expect(status).toBe("infeasible");
    expect(reason).toMatch(/feasible with fractions/);
    expect(conflicts.at(-1)).toMatchObject({ node: "stage 1", outcome: { socks: 5 }, bounds: ["pairs is whole"] });
  });

  it("names random limits that cross", async () => {
    const problem = multistage({ stages: 1 }, (stage) =>
      stage.variable("x", { min: 2, max: stage.random("cap", discrete([3, 1])) }),
    );
    expect((await extensive(problem)).conflicts).toMatchObject([{ outcome: { cap: 1 }, bounds: ["x >= 2", "x <= 1"] }]);
  });
});

describe("options", () => {
  const continuous = lottery({ stages: 2 }, normal(5, 1));

  it("solves the shared sample and labels it", async () => {
    const sample = sampleProblem(continuous, { samples: 5, seed: 3 });
    const mean =
      sample.nodes.flatMap(({ noise }) => [...noise[0].law.values]).reduce((first, second) => first + second) / 5;
    const result = await expectOptimum({ ...continuous, warnings: ["careful"] }, mean, { samples: 5, seed: 3 });
    expect(result).toMatchObject({
      seed: 3,
      warnings: ["careful"],
      lower: { problem: "sampled" },
      upper: { problem: "sampled" },
    });
  });

  it("refuses what it cannot unfold", async () => {
    await expect(extensive(continuous)).rejects.toThrow(UnsupportedError);
    await expect(extensive(lottery({ stages: 1, cycleTo: 0, discount: 0.5 }, discrete([1])))).rejects.toThrow(
      /cyclic.*sddp/,
    );
    const deep = extensive(lottery({ stages: 30 }, discrete([1, 2])));
    await expect(deep).rejects.toThrow(TooLargeError);
    await expect(deep).rejects.toThrow(/2,147,483,646 tree nodes.*samples/);
  });

  it.each([{ second: 1 }, { seconds: -1 }, { gap: Number.NaN }, { risk: "avar" }, { risk: () => 0.5 }])(
    "refuses %o",
    (options) => expect(extensive(airConditioners, options)).rejects.toThrow(OptionError),
  );

  it("stops at a signal between rounds, with valid bounds", async () => {
    const risk = entropic(1e-4);
    const controller = new AbortController();
    const early = await extensive(farmer(), { risk, signal: controller.signal, onProgress: () => controller.abort() });
    const { objective } = await extensive(farmer(), { risk });
    expect(early).toMatchObject({ status: "interrupted", iterations: 1 });
    expect(early.lower.value).toBeLessThan(objective);
    expect(early.upper.value).toBeGreaterThan(objective);
  });

  it("reports the proven bound and the incumbent of a search that is cut short", async () => {
    // A market split problem: its relaxation is 0, and branching barely moves that.
    const split = multistage({ stages: 1 }, (stage) => {
      const x = stage.variables("x", 50, { binary: true });
      for (let row = 0; row < 6; row++) {
        const sizes = x.map((_, column) => Math.floor(1e4 * Math.abs(Math.sin(1 + column + 50 * row))) % 100);
        const [over, under] = stage.variables(`miss${row}`, 2, { min: 0 });
        stage.require(
          `half${row}`,
          dot(sizes, x)
            .plus(under)
            .minus(over)
            .eq(Math.floor(sizes.reduce((a, b) => a + b) / 2)),
        );
        stage.cost(sum([over, under, 10]));
      }
    });
    const rough = await extensive(split, { gap: 0.9 });
    expect(rough.status).toBe("converged");
    expect(rough.gap.relative).toBeLessThanOrEqual(0.9);
    // An engine that runs out of time at that same gap.
    const highs = await loadBackend();
    const allowed = [];
    const createModel = (program) => {
      const model = highs.createModel(program);
      const solve = model.solve.bind(model);
      model.solve = ({ seconds }) => allowed.push(seconds) && solve({ gap: 0.9 }) && "limit";
      return model;
    };
    const timed = await extensive(split, { seconds: 1000, backend: { name: "slow", createModel } });
    expect(allowed).toEqual([expect.closeTo(1000, -2)]);
    expect(timed).toMatchObject({ status: "limit", lower: rough.lower, upper: rough.upper });
    expect(timed.lower.value).toBeCloseTo(60, 5);
    expect(timed.upper.value).toBeGreaterThan(60);
  });
});
