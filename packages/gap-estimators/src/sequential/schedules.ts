import { checkNumber, checkOptionNames } from "@recourse/core";
import { type Summary, studentQuantile } from "@recourse/sampling";

/** The inflation factors h(n) of Bayraksan and Pierre-Louis, §4.1. */
export const INFLATIONS: Readonly<Record<"1/sqrt(n)" | "1/n" | "1/ln n" | "1/ln ln n", (size: number) => number>> = {
  "1/sqrt(n)": (size) => 1 / Math.sqrt(size),
  "1/n": (size) => 1 / size,
  "1/ln n": (size) => 1 / Math.log(size),
  "1/ln ln n": (size) => 1 / Math.log(Math.log(size)),
};

/** The growth functions g(k) of eq. 19. */
export const GROWTHS: Readonly<Record<"linear" | "log-squared", (iteration: number) => number>> = {
  linear: (iteration) => iteration - 1,
  "log-squared": (iteration) => Math.log(iteration) ** 2,
};

/** The least multiple of `parts` that is at least `size`. */
export function roundUp(size: number, parts: number): number {
  return parts * Math.ceil(size / parts);
}

/** SSP's next size: the larger root of eq. 27, squared. `scale` stands where the paper has 1. */
export function stochasticSize(gap: Summary, epsilon: number, confidence: number, scale: number): number {
  const spread = studentQuantile(confidence, gap.count - 1) * gap.deviation + scale;
  const bias = gap.count * gap.mean;
  return ((spread + Math.sqrt(spread ** 2 + 4 * epsilon * bias)) / (2 * epsilon)) ** 2;
}

/** A sampled optimum is not a true one with probability at most `factor · exp(-rate · n)`: C and β in the paper. */
export interface ConvergenceRate {
  readonly factor: number;
  readonly rate: number;
  /** 1 for SRP, or 2, the default, for A2RP. */
  readonly replications?: 1 | 2;
}

/**
 * The linear schedule that minimises the bound on FSP's expected sample (§4.4, eq. 24), as options of `fixedWidth`.
 * It guards against the worst case, and is far larger than practice needs.
 */
export function worstCaseSchedule(options: ConvergenceRate): { samples: number; step: number; replications: number } {
  const place = "worstCaseSchedule()";
  checkOptionNames(place, options, ["factor", "rate", "replications"]);
  const factor = checkNumber(`${place}: factor`, options.factor, { above: 0 });
  const rate = checkNumber(`${place}: rate`, options.rate, { above: 0 });
  const parts = checkNumber(`${place}: replications`, options.replications ?? 2, { min: 1, max: 2, integer: true });
  const [a, b] = [2 * rate, rate].map((decay) => (2 * rate * factor) / -Math.expm1(-decay));
  // The paper's 2A / (√(B² + 4A) − B), without its cancellation.
  const start = (parts / rate) * Math.log(parts === 1 ? b : (Math.sqrt(b ** 2 + 4 * a) + b) / 2);
  return { samples: roundUp(Math.max(start, 2 * parts), parts), step: parts, replications: parts };
}
