import { loadBackend, loadEngines } from "@recourse/lp-backend";
import fc from "fast-check";
import { expect } from "vitest";

export const highs = await loadBackend({ engine: "highs" });
export const kernel = await loadBackend({ engine: "kernel" });
/** For cold reference solves. Its statistics mean nothing. */
export const referenceEngines = await loadEngines(highs);

/** Checks a property on `runs` cases. PROPERTY_SEED and PROPERTY_EFFORT (a factor on `runs`) search further. */
export function forAll(arbitrary, runs, predicate) {
  const { PROPERTY_SEED = 1, PROPERTY_EFFORT = 1 } = process.env;
  const property = fc.asyncProperty(arbitrary, async (value) => void (await predicate(value)));
  return fc.assert(property, { seed: Number(PROPERTY_SEED), numRuns: Math.ceil(runs * Number(PROPERTY_EFFORT)) });
}

/** Up to 1e-6 of the size of `high`, or of `unit` if that is larger. */
export function expectAtMost(low, high, unit = 1) {
  expect(low).toBeLessThanOrEqual(Number.isFinite(high) ? high + 1e-6 * Math.max(unit, Math.abs(high)) : high);
}

export function expectClose(actual, expected, unit = 1) {
  expectAtMost(actual, expected, unit);
  expectAtMost(expected, actual, unit);
}

/** A backend whose models have some methods replaced. `override` gets each real model and returns those methods. */
export function tampered(backend, override) {
  return {
    name: `tampered ${backend.name}`,
    createModel(program, extraRows) {
      const model = backend.createModel(program, extraRows);
      const methods = override(model);
      return new Proxy(model, { get: (_, name) => methods[name] ?? model[name].bind(model) });
    },
  };
}
