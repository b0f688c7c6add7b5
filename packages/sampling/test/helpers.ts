import { expect } from "vitest";

// Every statistical check has a false alarm rate of about one in a million, so that hundreds can stand together.
export const Z = 4.9;

export const range = (count) => [...Array(count).keys()];
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

export function variance(values) {
  const centre = mean(values);
  return values.reduce((sum, value) => sum + (value - centre) ** 2, 0) / (values.length - 1);
}

export function expectMean(values, expected) {
  expect(Math.abs(mean(values) - expected)).toBeLessThanOrEqual(
    Z * Math.sqrt(variance(values) / values.length) + 1e-12,
  );
}

/** The Dvoretzky-Kiefer-Wolfowitz band around a continuous distribution function. */
export function expectLaw(values, cdf) {
  const levels = Float64Array.from(values).sort().map(cdf);
  const count = levels.length;
  const distance = levels.reduce(
    (most, level, rank) => Math.max(most, level - rank / count, (rank + 1) / count - level),
    0,
  );
  expect(distance).toBeLessThan(Math.sqrt(Math.log(2e6) / (2 * count)));
}

export function expectRelative(actual, expected, tolerance) {
  expect(Math.abs(actual - expected)).toBeLessThanOrEqual(tolerance * Math.abs(expected));
}

/** Simpson's rule. */
export function integrate(integrand, from, to, steps = 4000) {
  const width = (to - from) / steps;
  const weight = (step) => (step % steps === 0 ? 1 : 2 + 2 * (step % 2));
  return (range(steps + 1).reduce((sum, step) => sum + weight(step) * integrand(from + step * width), 0) * width) / 3;
}

export const normalDensity = (z) => Math.exp(-(z * z) / 2) / Math.sqrt(2 * Math.PI);
export const poissonMass = (rate, count) => range(count).reduce((mass, k) => (mass * rate) / (k + 1), Math.exp(-rate));
