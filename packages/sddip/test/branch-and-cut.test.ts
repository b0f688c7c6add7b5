import { discrete, multistage, OptionError, UnsupportedError } from "@recourse/core";
import { describe, expect, it } from "vitest";
import { branchAndCut, integerOptimalityCuts, lagrangianCuts, separationCuts } from "../src/index.js";

/** Example 1 of Zou, Ahmed and Sun: the relaxation is worth 9.4, and the optimum 10. */
const example = (sense = "min", sign = sense === "min" ? 1 : -1) =>
  multistage({ stages: 2, sense }, (stage, t) => {
    const [x1, x2] = ["x1", "x2"].map((name) => stage.state(name, { min: 0, max: 1, integer: true, initial: 0 }));
    if (t === 0) return stage.cost(x1.out.plus(x2.out).times(sign));
    const y = stage.variable("y", { min: 0, max: 4, integer: true });
    stage.require("cover", y.plus(x1.in.times(0.25), x2.in.times(0.5)).ge(2.6));
    stage.cost(y.times(4 * sign));
  });

/** A job of size 0.4 or 1 costs 3 unless it fits. Capacity 1 is best, at 2, while 0.4 costs 2.3 and its envelope 1.7. */
const capacity = () =>
  multistage({ stages: 2 }, (stage, t) => {
    const size = stage.state("size", { min: 0, max: 1, initial: 0 });
    if (t === 0) return stage.cost(size.out.times(2));
    const done = stage.variable("done", { min: 0, max: 1, integer: true });
    stage.require("fit", done.times(stage.random("job", discrete([0.4, 1]))).le(size.in));
    stage.cost(done.times(-3).plus(3));
  });

describe("branchAndCut", () => {
  it.each([
    ["min", 1],
    ["max", -1],
  ])("solves the worked example (%s)", async (sense, sign) => {
    const result = await branchAndCut(example(sense));
    expect(result).toMatchObject({ status: "optimal", method: "branch-and-cut", firstStage: { x1: 1, x2: 1 } });
    expect(result.objective).toBeCloseTo(10 * sign, 7);
    expect(result.rootBound).toBeCloseTo(9.4 * sign, 7);
  });

  it("reaches the dual bound at the root with exact separation", async () => {
    const { rootBound } = await branchAndCut(example(), { rootCuts: separationCuts({ variant: "exact" }) });
    expect(rootBound).toBeCloseTo(10, 4);
  });

  it("leaves a plunge along unbounded integers", async () => {
    // Without z the row has no whole solution, yet its relaxation has one beyond every branch.
    const problem = multistage({ stages: 2 }, (stage, t) => {
      const x = stage.state("x", { min: 0, integer: true, initial: 0 });
      const y = stage.variable("y", { min: 0, integer: t === 0 });
      stage.cost(y);
      if (t === 1) return stage.require("cover", y.plus(x.in).ge(stage.random("need", discrete([1, 2]))));
      const z = stage.variable("z", { min: 0, integer: true });
      stage.require("odd", x.out.minus(y).times(2).plus(z).eq(1));
      stage.cost(x.out.plus(z.times(10)));
    });
    const result = await branchAndCut(problem, { iterations: 20 });
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(11.5, 7);
  });

  it("pays for a site behind a big-M row", async () => {
    const problem = multistage({ stages: 2 }, (stage, t) => {
      const open = stage.state("open", { min: 0, max: 1, integer: true, initial: 0 });
      if (t === 0) return stage.cost(open.out.times(100));
      const [made, bought] = ["made", "bought"].map((name) => stage.variable(name, { min: 0 }));
      stage.require("site", made.le(open.in.times(1e10)));
      stage.require("need", made.plus(bought).ge(stage.random("demand", discrete([1, 2]))));
      stage.cost(made.plus(bought.times(50)));
    });
    const result = await branchAndCut(problem);
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(75, 6);
  });

  it("asks a family only where no Benders cut separates", async () => {
    const family = integerOptimalityCuts();
    const shortfalls = [];
    const generate = (request) => {
      shortfalls.push(request.children[0].oracle.relaxed(request.state).value - request.trialCostToGo(0));
      return family.generate(request);
    };
    await branchAndCut(example(), { cuts: { ...family, generate } });
    expect(shortfalls.length).toBeGreaterThan(0);
    expect(Math.max(...shortfalls)).toBeLessThan(1e-9);
  });

  it("says what would close a gap that its cuts leave", async () => {
    const result = await branchAndCut(capacity());
    expect(result.status).toBe("limit");
    expect(result.reason).toMatch(/"size" is not binary.*sddip\(\).*extensive/);
    expect(result.lower.value).toBeCloseTo(1.7, 6);
    expect(result.upper.value).toBeCloseTo(2, 6);
    const early = await branchAndCut(capacity(), { iterations: 1 });
    expect(early.warnings).toEqual([result.reason]);
    const uncut = await branchAndCut(example(), { cuts: false, master: "resolve" });
    expect(uncut).toMatchObject({ status: "limit", reason: expect.stringContaining("integerOptimalityCuts()") });
  });

  it("ends at a time limit and on a signal", async () => {
    expect(await branchAndCut(example(), { seconds: 0 })).toMatchObject({ status: "limit", objective: null });
    const control = new AbortController();
    const result = await branchAndCut(example(), { signal: control.signal, onProgress: () => control.abort() });
    expect(result).toMatchObject({ status: "interrupted", iterations: 1 });
  });

  it("refuses what it cannot do, by name", async () => {
    await expect(branchAndCut(example(), { cuts: lagrangianCuts })).rejects.toThrow(OptionError);
    await expect(branchAndCut(example(), { master: "trees" })).rejects.toThrow(/tree, resolve/);
    await expect(branchAndCut(example(), { rootcuts: false })).rejects.toThrow(/"rootCuts"/);
    await expect(branchAndCut(capacity(), { cuts: integerOptimalityCuts() })).rejects.toThrow(/"size"/);
    const deep = multistage({ stages: 3 }, (stage) => stage.cost(stage.variable("x", { min: 0 })));
    await expect(branchAndCut(deep)).rejects.toThrow(UnsupportedError);
  });
});
