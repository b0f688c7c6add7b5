import type { LpBackend, Policy, Problem, Progress, Result, RiskMeasure } from "@recourse/core";
import type { SolveFlags } from "../commands/solve/define.js";
import type { Session } from "../runtime/session.js";

/** One call of a method. */
export interface Request {
  /** As the user stated it. The method samples it if `flags.samples` is set. */
  readonly problem: Problem;
  readonly flags: SolveFlags;
  /** The files that must not be overwritten. */
  readonly inputs: readonly string[];
  readonly session: Session;
  /** The flags that all methods share, as the options that all solvers take. */
  readonly options: {
    readonly seed?: number;
    readonly samples?: number;
    readonly risk?: RiskMeasure;
    readonly backend?: LpBackend;
    readonly signal: AbortSignal;
    readonly onProgress: (progress: Progress) => void;
  };
}

/** What a method hands back. */
export interface Answer extends Result {
  readonly policy?: Policy;
  /** An error that spoils the command but not its result, which is printed first. */
  readonly failure?: Error;
}

/** What `--method` can name. It imports its package inside its functions, so that other methods do not pay for it. */
export interface Method {
  readonly name: string;
  /** The flags it takes, beyond those that all methods share. */
  readonly flags: readonly (keyof SolveFlags)[];
  /** Why it cannot solve a problem; empty if it can. */
  obstacles(problem: Problem): Promise<string[]>;
  solve(request: Request): Promise<Answer>;
}
