import { discrete, multistage, normal, sampler, uniform } from "@recourse/core";
import { loadBackend } from "@recourse/lp-backend";
import { describe, expect, it } from "vitest";
import { replicateSd, sd } from "../src/index.js";
import { diamond, finiteDiamond, inventory, newsvendor } from "./fixtures.js";

/** The newsvendor's exact profit under demand uniform on [0, 100]. */
const profit = (order) => 3 * order - order ** 2 / 40;

function withRecourse(write, first = { min: 0, max: 10 }) {
  return multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("x", first).out);
    stage.cost(write(stage, stage.incoming("x"), stage.random("w", discrete([1, 2, 9]))));
  });
}

describe("sd", () => {
  it("stops by its rules near the newsvendor's optimum, and calls its value an estimate", async () => {
    const result = await sd(newsvendor());
    expect(result).toMatchObject({
      status: "converged",
      lower: null,
      upper: { kind: "estimate" },
      gap: null,
      warnings: [],
    });
    expect(result.draws).toBeGreaterThanOrEqual(256);
    expect(profit(result.firstStage.order)).toBeGreaterThan(0.99 * 90);
  });

  it("solves the diamond, whose optimum is 0.5965 near x = 0.489", async () => {
    const { objective, firstStage } = await sd(diamond(), { iterations: 230 });
    // The cost has a deviation near 0.45, so this is three standard errors.
    expect(Math.abs(objective - 0.5965)).toBeLessThan(0.03);
    expect(Math.abs(firstStage.x - 0.489)).toBeLessThan(0.15);
  });

  it("draws more for a tighter tolerance, and resumes to the very result of one long run", async () => {
    const rough = await sd(diamond(), { tolerance: "loose", seed: 5 });
    const whole = await sd(diamond(), { tolerance: "nominal", seed: 5 });
    const resumed = await sd(diamond(), { tolerance: "nominal", resume: JSON.parse(JSON.stringify(rough.save())) });
    expect(rough.draws).toBeLessThan(whole.draws);
    expect(resumed).toMatchObject({
      seed: 5,
      draws: whole.draws,
      objective: whole.objective,
      firstStage: whole.firstStage,
    });
  });

  it("stops near the newsvendor's best profit under the tight preset, after its window of draws", async () => {
    const { status, draws, firstStage } = await sd(newsvendor(), { tolerance: "tight" });
    expect(status).toBe("converged");
    expect(draws).toBeGreaterThanOrEqual(512);
    expect(profit(firstStage.order)).toBeGreaterThan(0.99 * 90);
  });

  it("needs more than stable duals when the gap is very small", async () => {
    expect((await sd(newsvendor(), { gap: 1e-12, iterations: 150 })).status).toBe("limit");
  });

  it("refuses a checkpoint that does not fit", async () => {
    const resume = (await sd(diamond(), { iterations: 5 })).save();
    await expect(sd(finiteDiamond(), { resume })).rejects.toThrow(/another problem/);
    await expect(sd(diamond(), { resume, seed: 2 })).rejects.toThrow(/saved with seed 1/);
    await expect(sd(diamond(), { resume: { ...resume, state: { ...resume.state, meanFloor: 9 } } })).rejects.toThrow(
      /damaged/,
    );
    await expect(sd(diamond(), { resume: {} })).rejects.toThrow(/save\(\)/);
  });

  it("runs exactly the iterations asked for, with one draw each if so told", async () => {
    const result = await sd(diamond(), { iterations: 300, batch: 1, samples: 20 });
    expect(result).toMatchObject({ status: "limit", iterations: 300, draws: 300, lower: { problem: "sampled" } });
  });

  it("solves the first draw of a batch at both points, and no more draws than it is allowed", async () => {
    const solvesOf = async (options) =>
      (await sd(diamond(), { iterations: 10, batch: 8, ...options })).statistics.solves;
    // Where candidate and incumbent coincide, one solve serves both.
    const [one, three] = [await solvesOf({ solves: 1 }), await solvesOf({ solves: 3 })];
    const setUp = await solvesOf({ iterations: 0 });
    expect(one - setUp).toBeGreaterThan(10);
    expect(three - setUp).toBeGreaterThan(30);
    expect(three - setUp).toBeLessThanOrEqual(41);
    expect((await solvesOf({ solves: 8 })) - setUp).toBeGreaterThan(80);
  });

  it("finds a cost that the stored duals rank last", async () => {
    // A fifth of the draws cost 10 (5 - x), but until one is solved they are priced below all others.
    const problem = multistage({ stages: 2 }, (stage, t) => {
      if (t === 0) return stage.cost(stage.state("x", { min: 0, max: 10 }).out);
      const [w, y] = [stage.random("w", uniform(1, 2)), stage.variable("y")];
      const isRare = stage.random("isRare", discrete([0, 1], [0.8, 0.2]));
      stage.require("usual", y.ge(w.minus(isRare)));
      stage.require("rare", y.ge(isRare.times(1000).minus(950, stage.incoming("x").times(10))));
      stage.cost(y);
    });
    const { firstStage } = await sd(problem, { iterations: 60, batch: 10, solves: 2 });
    // The slope is 1 - 2 P(w - 1 < 50 - 10 x), which vanishes at 4.95.
    expect(firstStage.x).toBeCloseTo(4.95, 1);
  });

  it("does not call an endless descent converged", async () => {
    // Cover costs 2 at the mean prices, but one of the two sources is always free.
    const problem = multistage({ stages: 2 }, (stage, t) => {
      if (t === 0) return stage.cost(stage.state("x", { min: 0 }).out.times(-1));
      const [w, y] = [stage.random("w", discrete([0, 4])), stage.variables("y", 2, { min: 0 })];
      stage.require("cover", y[0].plus(y[1]).ge(stage.incoming("x")));
      stage.cost(y[0].times(w).plus(y[1].times(w.times(-1).plus(4))));
    });
    expect(await sd(problem, { tolerance: "loose", gap: 0.2 })).toMatchObject({
      status: "limit",
      warnings: [expect.stringMatching(/may be unbounded/)],
    });
  });

  it("takes a user's sampler, with a warning, and another engine", async () => {
    const backend = await loadBackend({ engine: "highs" });
    const result = await sd(newsvendor(sampler((stream) => 100 * stream.next())), { iterations: 40, backend });
    expect(result.warnings).toEqual([expect.stringMatching(/"demand".*no known limit/)]);
    expect(profit(result.firstStage.order)).toBeGreaterThan(0.97 * 90);
  });

  it("takes a quadratic first stage, and recovers from a first slope that cancels", async () => {
    // The cost x² + 4 E max(w - x, 0) is least at x = 4/3.
    const problem = multistage({ stages: 2 }, (stage, t) => {
      if (t === 0) return stage.cost(stage.state("x", { min: 0 }).out.squared());
      const short = stage.variable("short", { min: 0 });
      stage.require("cover", short.plus(stage.incoming("x")).ge(stage.random("w", discrete([1, 2, 9]))));
      stage.cost(short.times(4));
    });
    const { status, firstStage } = await sd(problem, { tolerance: "nominal", iterations: 300 });
    expect(status).toBe("converged");
    expect(Math.abs(firstStage.x - 4 / 3)).toBeLessThan(0.2);
  });

  it("keeps its decision when it is aborted or out of time", async () => {
    const controller = new AbortController();
    const onProgress = ({ iterations }) => iterations === 7 && controller.abort();
    const aborted = await sd(diamond(), { signal: controller.signal, onProgress });
    expect(aborted).toMatchObject({ status: "interrupted", iterations: 7, firstStage: { x: expect.any(Number) } });
    expect(await sd(diamond(), { seconds: 0 })).toMatchObject({
      status: "limit",
      objective: null,
      firstStage: { x: expect.any(Number) },
    });
  });

  it("refuses what lies outside its class, with the reason", async () => {
    const covering = (options, entry) => (stage, x, w) => {
      const y = stage.variable("y", options);
      stage.require("cover", y.times(entry(w)).plus(x).ge(w));
      return y.times(0.5);
    };
    const refusals = [
      [withRecourse(covering({ min: 0 }, (w) => w)), /recourse matrix is random/],
      [withRecourse(covering({ min: 0, integer: true }, () => 1)), /integer variables/],
      [
        withRecourse(
          covering({}, () => 1),
          { min: 0 },
        ),
        /No bound on the objective.*costToGoBound/,
      ],
      [
        withRecourse(
          covering({}, () => 0.1),
          { min: 0 },
        ),
        /mean-value problem is unbounded/,
      ],
      [withRecourse(covering({ min: 0, max: 1 }, () => 1)), /complete recourse.*w = 9.*cover/s],
      [inventory(), /3 stages.*sdlp/],
      [multistage({ stages: 1 }, (stage) => stage.cost(stage.variable("x", { min: 0 }))), /nothing to sample/],
    ];
    for (const [problem, message] of refusals) {
      await expect(sd(problem)).rejects.toMatchObject({ code: "unsupported", message: expect.stringMatching(message) });
    }
  });

  it("checks its options and a stated bound", async () => {
    for (const options of [
      { tolerance: 0.01 },
      { tolerance: "strict" },
      { sigma: 0 },
      { descent: 1 },
      { batch: 0.5 },
      { solves: 0 },
      { cuts: 1 },
    ]) {
      await expect(sd(diamond(), options)).rejects.toMatchObject({ code: "option" });
    }
    await expect(sd(newsvendor(), { costToGoBound: 100 })).rejects.toThrow(/costToGoBound is 100, but/);
    expect((await sd(newsvendor(), { costToGoBound: 500, iterations: 5 })).warnings).toEqual([
      expect.stringMatching(/not proved/),
    ]);
  });

  it("reports an infeasible first stage in the user's names", async () => {
    const problem = multistage({ stages: 2 }, (stage, t) => {
      const x = stage.state("x", { min: 0, max: 1 });
      if (t === 0) stage.require("ambition", x.out.ge(2));
      else stage.cost(stage.random("w", uniform(0, 1)));
    });
    for (const solve of [sd, replicateSd]) {
      expect(await solve(problem)).toMatchObject({ status: "infeasible", conflicts: [{ rows: ["ambition"] }] });
    }
  });
});

describe("replicateSd", () => {
  it("brackets 7/12, with every scenario of a small problem evaluated", async () => {
    const result = await replicateSd(finiteDiamond(), { replications: 5, tolerance: "loose", confidence: 0.999 });
    expect(result).toMatchObject({
      status: "converged",
      lower: { kind: "statistical" },
      upper: { kind: "deterministic" },
    });
    expect(result.lower.value).toBeLessThan(7 / 12);
    expect(result.upper.value).toBeGreaterThan(7 / 12 - 1e-9);
    expect(result.upper.value).toBeLessThan(7 / 12 + 0.005);
  });

  it("bounds a maximum from both sides, and its compromise beats the average replication", async () => {
    const result = await replicateSd(newsvendor(), { replications: 10, iterations: 30, confidence: 0.999 });
    expect(result.lower.value).toBeLessThan(90);
    expect(result.upper.value).toBeGreaterThan(90);
    expect(result.gap).toMatchObject({ kind: "statistical", confidence: expect.closeTo(0.998) });
    const average = result.replications.reduce((total, { firstStage }) => total + profit(firstStage.order) / 10, 0);
    expect(profit(result.firstStage.order)).toBeGreaterThan(average);
  });

  it("gives each replication its own stream, however many there are", async () => {
    const run = (replications) =>
      replicateSd(newsvendor(normal(50, 10)), { replications, iterations: 10, simulations: 0 });
    const [two, three] = [await run(2), await run(3)];
    expect(three.replications.slice(0, 2)).toEqual(two.replications);
    expect(new Set(three.replications.map(({ estimate }) => estimate)).size).toBe(3);
    expect(three.lower).toBeNull();
  });

  it("keeps the finished replications when it is aborted", async () => {
    const controller = new AbortController();
    const onProgress = ({ iterations }) => iterations === 3 && controller.abort();
    const result = await replicateSd(diamond(), { iterations: 10, signal: controller.signal, onProgress });
    expect(result).toMatchObject({ status: "interrupted", iterations: 3, lower: { kind: "statistical" }, upper: null });
  });
});
