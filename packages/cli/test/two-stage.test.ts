import { describe, expect, test } from "vitest";
import { workspace } from "./harness.js";

const { json, refuses, run, write } = workspace();
/** The expected gain of an order when demand is uniform on [0, 30]. The best is 20, at an order of 20. */
const gain = (order: number) => 2 * order - order ** 2 / 20;

describe.concurrent("two stages", () => {
  test("the flags choose the L-shaped variant", async () => {
    const result = await json("solve newsvendor --aggregation 2 --stabilisation trust-region");
    expect(result).toMatchObject({ method: "l-shaped", variant: { cuts: 2, stabilisation: "trust-region" } });
    expect(result.objective).toBeCloseTo(-31, 5);
    expect(result).not.toHaveProperty("warmStart");
  });

  test("with no flags a continuous law ends on an interval for the true problem", async () => {
    const { method, status, lower, upper, interval, firstStage } = await json("solve uniform-vendor.mjs");
    expect({ method, status }).toEqual({ method: "replicated", status: "converged" });
    for (const bound of [lower, upper]) expect(bound).toMatchObject({ kind: "statistical", problem: "true" });
    expect(lower.value).toBeLessThan(20);
    expect(upper.value).toBeGreaterThan(20);
    expect(20 - gain(firstStage.stock)).toBeLessThan(interval.absolute);
  });

  test("--gap samples on until it is shown, at the confidence asked for", async () => {
    const result = await json("solve uniform-vendor.mjs --replications 2 --samples 5 --gap 0.01 --confidence 0.9");
    expect(result).toMatchObject({ method: expect.stringMatching(/ssp/), status: "converged" });
    expect(result.interval.confidence).toBeCloseTo(0.9, 12);
    expect(result.interval.absolute).toBeLessThanOrEqual(0.21);
    expect(20 - gain(result.firstStage.stock)).toBeLessThan(result.interval.absolute);
  });

  test("assess is exact on few scenarios", async () => {
    // An order of 10 gains 20 for sure, and the best gains 31.
    const result = await json("assess vendor.mjs --decision stock=10");
    expect(result).toMatchObject({ method: "exact", certified: true, interval: { kind: "deterministic" } });
    expect([result.objective, result.interval.absolute]).toEqual([expect.closeTo(20, 6), expect.closeTo(11, 5)]);
  });

  test.each(["mrp", "a2rp"])("assess by %s covers the true gap of a decision in a file", async (procedure) => {
    write(`${procedure}.json`, '{ "firstStage": { "stock": 12 } }');
    const { interval } = await json(
      `assess uniform-vendor.mjs ${procedure}.json --procedure ${procedure} --confidence 0.999`,
    );
    expect(interval.absolute).toBeGreaterThan(20 - gain(12));
    expect(interval.absolute).toBeLessThan(2 * (20 - gain(12)));
  });

  test("assess takes a saved policy, and judges it on the true problem", async () => {
    const trained = await json("solve uniform-vendor.mjs --samples 3 --simulations 0 --checkpoint few.json");
    const { stdout, code } = await run("assess uniform-vendor.mjs few.json --confidence 0.999");
    expect(code).toBe(0);
    const width = Number(/^The candidate is within ([\d.]+) /.exec(stdout)?.[1]);
    expect(width).toBeGreaterThan(20 - gain(trained.firstStage.stock));
  });

  test.each([
    ["assess vendor.mjs", /needs one candidate/],
    ["assess vendor.mjs --decision stok=3", /no "stok"\. Did you mean "stock"/],
    ["assess vendor.mjs --decision stock=many", /NAME=NUMBER/],
    ["solve uniform-vendor.mjs --method replicated --risk avar:0.1", /expectation only/],
  ])("%s is refused", (line, message) => refuses(line, message));
});
