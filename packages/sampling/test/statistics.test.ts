import { OptionError } from "@recourse/core";
import { describe, expect, test } from "vitest";
import {
  halfWidth,
  mortonPhi,
  mortonSchedule,
  mortonZeta,
  normalCdf,
  normalQuantile,
  studentCdf,
  studentQuantile,
  summarise,
} from "../src/index.js";
import { expectRelative, integrate, normalDensity, range } from "./helpers.js";

describe("distribution functions", () => {
  test("the normal matches its integral, far into the tail", () => {
    for (const x of [-20, -8, -3, -0.5, 1.5]) {
      const mass = integrate(normalDensity, Math.min(x, 0) - 9, x, 40_000);
      expectRelative(normalCdf(x), mass, 1e-10);
      expectRelative(normalQuantile(mass), x, 1e-10);
    }
    expect([-Infinity, -30, 30, Infinity].map(normalCdf)).toEqual([0, expect.closeTo(0, 100), 1, 1]);
  });

  test("Student's t matches its closed forms and tables", () => {
    for (const p of [1e-12, 1e-4, 0.05, 0.4, 0.5001, 0.95, 0.999]) {
      const closed = [
        [1, -1 / Math.tan(Math.PI * p)],
        [2, (2 * p - 1) / Math.sqrt(2 * p * (1 - p))],
      ];
      for (const [df, x] of closed) {
        expectRelative(studentQuantile(p, df), x, 1e-10);
        expectRelative(studentCdf(x, df), p, 1e-10);
      }
    }
    expect(studentQuantile(0.95, 29)).toBeCloseTo(1.699127, 6);
    expect(studentQuantile(0.975, 10)).toBeCloseTo(2.228139, 6);
    expect([studentQuantile(0.5, 3), studentCdf(0, 3), studentCdf(Infinity, 3)]).toEqual([0, 0.5, 1]);
  });

  test("Student's t follows Fisher's expansion at many degrees of freedom", () => {
    const z = 1.959963984540054;
    for (const df of [1e4, 1e5, 1e6, 1e7, 1e12]) {
      const x = z + (z ** 3 + z) / (4 * df) + (5 * z ** 5 + 16 * z ** 3 + 3 * z) / (96 * df ** 2);
      expectRelative(studentQuantile(0.975, df), x, 1e-9);
      expectRelative(studentCdf(-x, df), 0.025, 1e-8);
    }
  });

  test("arguments out of range are refused", () => {
    for (const call of [() => normalQuantile(1), () => normalCdf(Number.NaN), () => studentQuantile(0.9, 0)]) {
      expect(call).toThrow(OptionError);
    }
  });
});

describe("summaries", () => {
  test("a large mean does not drown the spread", () => {
    expect(summarise([4, 7, 13, 16].map((value) => value + 1e12))).toEqual({
      count: 4,
      mean: 1e12 + 10,
      deviation: Math.sqrt(30),
    });
    expect(summarise(new Float64Array(1000).fill(0.1))).toEqual({ count: 1000, mean: 0.1, deviation: 0 });
  });

  test("the margin is one-sided", () => {
    expect(halfWidth({ count: 30, mean: 0, deviation: Math.sqrt(30) }, 0.95)).toBeCloseTo(1.699127, 6);
  });

  test("one value or an infinite one gives no finite margin, and NaN is refused", () => {
    expect(halfWidth(summarise([3]), 0.95)).toBe(Infinity);
    expect(halfWidth(summarise([3, Infinity]), 0.95)).toBe(Infinity);
    expect(() => summarise([])).toThrow(OptionError);
    expect(() => summarise([1, Number.NaN])).toThrow(/entry 1 is NaN/);
  });
});

describe("Morton's schedules", () => {
  test.each([
    [10, 1.5, 2.612375, 106, 0.4, 5.048588, 96],
    [25, 1.35, 3.459237, 323, 0.25, 9.379868, 291],
    [50, 1.29, 4.046193, 731, 0.19, 14.865183, 660],
    [100, 1.24, 4.761075, 1630, 0.155, 22.270678, 1473],
    [1e3, 1.15, 7.254695, 21715, 0.09, 94.647997, 19720],
    [1e4, 1.11, 9.676075, 269211, 0.065, 325.04604, 246153],
    [1e5, 1.09, 11.694841, 3199021, 0.05, 1175.9994, 2944556],
  ])("Table 1 at %d tests", (tests, logP, zeta, logWork, squaredP, phi, squaredWork) => {
    expectRelative(mortonZeta(logP), zeta, 2e-7);
    expectRelative(mortonPhi(squaredP), phi, 2e-7);
    for (const [kind, power, p, published] of [
      ["log", 1, logP, logWork],
      ["log-squared", 2, squaredP, squaredWork],
    ]) {
      const terms = range(tests).reduce((sum, k) => sum + Math.log(k + 1) ** power, 0);
      const work = (schedule) => tests * schedule.beta + 2 * schedule.p * terms;
      const chosen = mortonSchedule({ kind, tests });
      expect(Math.abs(work(mortonSchedule({ kind, p })) - published)).toBeLessThan(1);
      expect(work(chosen)).toBeLessThanOrEqual(work(mortonSchedule({ kind, p })));
      expectRelative(chosen.p, p, 0.05);
    }
  });

  test("the example of §2.2", () => {
    const { beta, size } = mortonSchedule();
    expect(beta).toBeCloseTo(10.36013, 5);
    expect([1, 10, 100, 1000].map((k) => size(k, 7.5))).toEqual([78, 91, 128, 189]);
  });

  test.each(["log", "log-squared"])("under %s the chances of a wrong stop sum to at most alpha", (kind) => {
    const { size } = mortonSchedule({ kind, alpha: 0.1 });
    expect(range(20_000).reduce((sum, k) => sum + normalCdf(-Math.sqrt(size(k + 1, 9) / 9)), 0)).toBeLessThan(0.1);
  });

  test("a ratio made from a size gives that size", () => {
    const { beta, size } = mortonSchedule({ alpha: 0.1, p: 0.191 });
    expect(beta).toBeCloseTo(8.146, 3);
    for (const wanted of range(500)) expect(size(1, (wanted + 1) / beta)).toBe(wanted + 1);
  });

  test("extreme p stays finite, and bad options are refused", () => {
    for (const p of [1e-5, 0.009, 1e3]) expect(mortonSchedule({ p }).beta).toBeLessThan(Infinity);
    for (const options of [{ kind: "log", p: 1 }, { p: 0 }, { alpha: 1 }, { p: 1, tests: 5 }, { alfa: 0.1 }]) {
      expect(() => mortonSchedule(options)).toThrow(OptionError);
    }
  });
});
