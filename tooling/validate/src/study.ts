import type { Report } from "./report.js";

/** How much work a study does: a few seconds for CI, the run in the docs, or the paper's own sizes. */
export type Effort = "quick" | "standard" | "full";

/** What a study is run with. */
export interface Context {
  readonly effort: Effort;
  readonly report: Report;
  /** The path of a public instance. */
  instance(...parts: string[]): string;
}

/** One comparison with published figures. List it in `studies/index.ts`. */
export interface Study {
  readonly name: string;
  readonly summary: string;
  /** Whether it is skipped without the public instances. */
  readonly needsInstances: boolean;
  run(context: Context): Promise<void>;
}
