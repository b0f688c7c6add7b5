import { extensive } from "@recourse/extensive";
import { createStream, summarise } from "@recourse/sampling";
import { iterationLimit, sddp } from "@recourse/sddp";
import { expect, test } from "vitest";
import { airline } from "../src/index.js";
import { agreedOptimum } from "./support.js";

const product = (name, legs, fare, cancellation) => ({
  name,
  legs,
  cabin: "economy",
  fare,
  cancellation,
  volume: { shape: 4, scale: 5 },
  timing: { alpha: 2, beta: 1 },
});
const data = {
  legs: ["AH", "HB"].map((name) => ({ name, seats: { economy: 10 } })),
  products: [product("short", ["AH"], 100, 0.2), product("long", ["AH", "HB"], 300, 0)],
  days: [10, 5, 0],
};

test("the default has integer states, and is solved as it is", async () => {
  const problem = airline();
  expect(problem.traits.integerStates).toBe(true);
  const { upper } = await sddp(problem, { stop: iterationLimit(2), simulations: 0 });
  expect(upper).toMatchObject({ kind: "deterministic", problem: "discretised" });
});

test("the relaxation agrees with the extensive form, and Benders cuts bracket the integer optimum", async () => {
  const legs = [data.legs[0], { name: "HB", seats: { economy: 4 } }];
  const options = {
    data: { ...data, legs, products: [{ ...data.products[0], volume: { shape: 4, scale: 1.5 } }, data.products[1]] },
    chain: { states: 3, paths: 200 },
  };
  const relaxed = await agreedOptimum(airline({ ...options, integer: false }));
  const problem = airline(options);
  const optimum = (await extensive(problem)).objective;
  const { lower, upper } = await sddp(problem, { stop: iterationLimit(10) });
  expect(optimum).toBeLessThan(relaxed);
  expect(lower.value).toBeLessThanOrEqual(optimum + 1e-4);
  expect(upper.value).toBeGreaterThanOrEqual(optimum - 1e-4);
});

test("seats are kept for later, dearer requests, and cancellations are rounded", async () => {
  const revenue = async (early) => {
    const chain = { states: [[[0, 0]], [[early, 0]], [[0, 4]]], transitions: [[[1]], [[1]], [[1]]] };
    return (await extensive(airline({ data, chain }))).objective;
  };
  expect(await revenue(20)).toBeCloseTo(4 * 300 + 6 * 100);
  // A fifth of 2 rounds to none, and a fifth of 4 to one.
  expect(await revenue(2)).toBeCloseTo(4 * 300 + 2 * 100);
  expect(await revenue(4)).toBeCloseTo(4 * 300 + 3 * 100);
});

test("requests are a gamma mixture of Poisson counts, spread by the beta law", () => {
  const { trueProcess } = airline({ data, chain: { paths: 50 } });
  const stream = createStream(1, "test");
  const paths = Array.from({ length: 20_000 }, () => trueProcess(stream));
  // Beta(2, 1) puts a quarter in the first half. The volume's mean is 20 · 0.8.
  for (const [stage, mean] of [0, 4, 12].entries()) {
    const counts = summarise(paths.map((path) => path[stage][0]));
    const deviation = Math.sqrt(mean + mean ** 2 / 4);
    expect(Math.abs(counts.mean - mean)).toBeLessThanOrEqual((4 * deviation) / Math.sqrt(paths.length));
    expect(Math.abs(counts.deviation - deviation)).toBeLessThanOrEqual(0.03 * deviation);
  }
});

test("a faulty network is refused", () => {
  expect(() => airline({ data: { ...data, days: [0, 5] } })).toThrow("falling");
  expect(() => airline({ data: { ...data, legs: [data.legs[0]] } })).toThrow('"long" flies "HB"');
  expect(() => airline({ integer: "no" })).toThrow("true or false");
});
