import type { Problem, Result, RiskOption } from "@recourse/core";
import { extensive, extensiveSize } from "@recourse/extensive";
import { deterministicGap, sddp } from "@recourse/sddp";
import { cpuStopwatch } from "./measure.js";
import { fixed, type Report } from "./report.js";

/** A problem whose optimum is known. */
export interface KnownOptimum {
  readonly name: string;
  readonly value: number;
  readonly source: string;
  readonly risk?: RiskOption;
  load(): Problem | Promise<Problem>;
}

const TOLERANCE = 1e-6;

/** Solves each problem by SDDP and as its extensive form, up to `mostColumns` of it, and checks both bounds of each. */
export async function matchOptima(report: Report, cases: readonly KnownOptimum[], mostColumns: number): Promise<void> {
  const rows = [];
  for (const known of cases) {
    const problem = await known.load();
    const { risk } = known;
    const size = extensiveSize(problem, { risk });
    const bySddp = problem.traits.integer
      ? ["integer", ""]
      : await match(report, known, () => sddp(problem, { risk, evaluation: "exact", stop: deterministicGap(1e-7) }));
    const byExtensive =
      size.fits && size.columns <= mostColumns
        ? await match(report, known, () => extensive(problem, { risk }))
        : [size.fits ? "left out" : "too large", ""];
    rows.push([known.name, known.value, known.source, ...bySddp, ...byExtensive]);
  }
  report.table(["Problem", "Optimum", "Source", "SDDP", "CPU s", "Extensive form", "CPU s"], rows);
}

/** Whether the run proved its bounds, and both lie within the tolerance of `value`. */
export function provesOptimum({ lower, upper }: Result, value: number): boolean {
  return [lower, upper].every(
    (bound) => bound?.kind === "deterministic" && Math.abs(bound.value - value) <= TOLERANCE * Math.abs(value),
  );
}

async function match(report: Report, { name, value }: KnownOptimum, solve: () => Promise<Result>): Promise<string[]> {
  const seconds = cpuStopwatch();
  const result = await solve();
  const found = `${result.status}, between ${result.lower?.value} and ${result.upper?.value}`;
  const mark = report.check(
    provesOptimum(result, value),
    `${result.method} proves ${value} on ${name}; it ended ${found}`,
  );
  return [`${Number(result.objective?.toPrecision(10))} ${mark}`, fixed(seconds(), 1)];
}
