import type { Assessment } from "@recourse/gap-estimators";
import { halfWidth, summarise } from "@recourse/sampling";
import { isPlausibleCount } from "../binomial.js";
import { fixed } from "../report.js";
import type { Context } from "../study.js";

/** One run, and the true gap of its candidate. */
export interface Trial<Result extends Assessment = Assessment> {
  readonly result: Result;
  readonly gap: number;
}

/** The level of every coverage study, as in the papers. */
export const NOMINAL = 0.9;

const SEEDS = { quick: 5, standard: 200, full: 1000 };

/** Runs a procedure under seeds 1, 2, and so on. */
export async function overSeeds<Outcome>(
  { effort }: Context,
  run: (seed: number) => Promise<Outcome>,
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (let seed = 1; seed <= SEEDS[effort]; seed++) outcomes.push(await run(seed));
  return outcomes;
}

export const COVERAGE_HEADER: readonly string[] = ["Runs", "Certified", "Coverage", "Mean width", "Mean true gap"];

/**
 * The cells under `COVERAGE_HEADER`. Coverage is among certified runs. It is checked against the nominal level, unless
 * the procedure is known to fall short at these sizes; then a shortfall is only marked.
 */
export function coverageCells(
  context: Context,
  name: string,
  trials: readonly Trial[],
  mayFallShort = false,
): string[] {
  const claims = trials.flatMap(({ result: { interval }, gap }) => (interval ? { width: interval.absolute, gap } : []));
  const covered = claims.map(({ width, gap }) => gap <= width + 1e-9);
  return [
    String(trials.length),
    fixed(claims.length / trials.length, 3),
    coverage(context, name, covered, mayFallShort),
    meanOf(claims.map(({ width }) => width)),
    meanOf(trials.map(({ gap }) => gap)),
  ];
}

/** The share of successes, with a mark where it is significantly below the nominal level. */
export function coverage({ report }: Context, name: string, covered: readonly boolean[], mayFallShort = false): string {
  if (covered.length === 0) return "none";
  const count = covered.filter(Boolean).length;
  const share = count / covered.length;
  const holdsAt = (level: number): boolean =>
    share >= NOMINAL || isPlausibleCount(count, covered.length, NOMINAL, level);
  if (!mayFallShort)
    report.check(holdsAt(1e-4), `${name} covers ${NOMINAL} of runs; it covered ${count} of ${covered.length}`);
  return holdsAt(0.05) ? fixed(share, 3) : `**${fixed(share, 3)}**`;
}

/** A mean to three digits. */
export function meanOf(values: readonly number[]): string {
  return values.length === 0 ? "none" : String(Number(summarise(values).mean.toPrecision(3)));
}

/** A mean and the half-width of its two-sided 90% interval. */
export function meanAndMargin(values: readonly number[]): [mean: number, margin: number] {
  const summary = summarise(values);
  return [summary.mean, halfWidth(summary, 0.95)];
}
