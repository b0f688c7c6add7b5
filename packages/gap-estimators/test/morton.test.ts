import { expect, it } from "vitest";
import { mortonStopping } from "../src/index.js";

/** An algorithm whose observations alternate around `gapAt(iteration)`. It keeps what it is asked. */
function algorithm(gapAt, { spread = 1, bound } = {}) {
  const asked = [];
  const advance = (iteration) => ({
    firstStage: { iteration },
    bound,
    observe(count, stream) {
      asked.push({ iteration, count, first: stream.next() });
      return Array.from({ length: count }, (_, draw) => gapAt(iteration, asked.length) + (draw % 2 ? -spread : spread));
    },
  });
  return Object.assign(advance, { asked });
}

const absolute = { epsilon: 1, deviation: Math.sqrt(7.5) };

it("follows the paper's schedule, and certifies nothing at the limit", async () => {
  const stalled = algorithm(() => 5);
  const result = await mortonStopping(stalled, absolute);
  expect([1, 10, 100, 1000].map((test) => stalled.asked[test - 1].count)).toEqual([78, 91, 128, 189]);
  expect(result).toMatchObject({ certified: false, interval: null, status: "limit", tests: 1000 });
  expect(result.postStop.absolute).toBeGreaterThan(5);
});

it("advances the schedule only in formal tests, which share no draws with pre-tests", async () => {
  // The pre-test passes in iterations 3 and 5, and the formal test only in 5.
  const gaps = [1, 1, -1, 1, 1, -1, -1, 0];
  const cycling = algorithm((_, call) => gaps[call - 1]);
  const result = await mortonStopping(cycling, { ...absolute, pretestSamples: 10 });
  expect(cycling.asked.map(({ count }) => count)).toEqual([10, 10, 10, 78, 78, 78, 79, 79]);
  expect(new Set(cycling.asked.map(({ first }) => first)).size).toBe(8);
  expect(result).toMatchObject({ certified: true, tests: 2, firstStage: { iteration: 5 }, interval: { absolute: 1 } });
});

it("states a relative precision in units of cost, and brackets the optimum after the stop", async () => {
  const options = { precision: 0.5, sense: "max", postStopSamples: 100 };
  const result = await mortonStopping(
    algorithm(() => -1, { spread: 2, bound: 50 }),
    options,
  );
  expect(result.interval.absolute).toBeCloseTo(0.5 * 2 * Math.sqrt(42 / 41), 6);
  const width = (1.644854 * 2) / Math.sqrt(99);
  expect(result.postStop.absolute).toBeCloseTo(width, 6);
  expect(result.upper).toEqual({ value: 50, kind: "deterministic", problem: "true" });
  expect(result.lower).toMatchObject({ value: expect.closeTo(50 - width, 6), kind: "statistical" });
});

it("ends without variance, and certifies only under a known deviation", async () => {
  const flat = () => algorithm(() => 1e-13, { spread: 0, bound: 10 });
  expect(await mortonStopping(flat(), { precision: 0.5 })).toMatchObject({
    iterations: 1,
    certified: false,
    postStop: null,
  });
  expect(await mortonStopping(flat(), absolute)).toMatchObject({ iterations: 1, certified: true });
});

it("does not certify under a deviation that its own sample refutes", async () => {
  const result = await mortonStopping(
    algorithm(() => -1, { spread: 30 }),
    absolute,
  );
  expect(result).toMatchObject({ certified: false, interval: null, reason: expect.stringMatching(/given deviation/) });
});

it("refuses bad settings and bad observations", async () => {
  const refusal = (options, advance = algorithm(() => 0)) => expect(mortonStopping(advance, options)).rejects;
  await refusal({ epsilon: 1 }).toThrow(/together with deviation/);
  await refusal({ ...absolute, tolerance: 1 }).toThrow(/below 1/);
  await refusal({ ...absolute, kind: "log", p: 1 }).toThrow(/above 1/);
  await refusal(absolute, () => ({ observe: () => [1] })).toThrow(/expected 78 numbers/);
  await refusal(
    absolute,
    algorithm(() => 5, { bound: -Infinity }),
  ).toThrow(/the bound of iteration 1/);
  await refusal(absolute, () => 3).toThrow(/observe\(\) method/);
});
