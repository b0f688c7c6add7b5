import {
  isExpectation,
  type LpBackend,
  METHOD_NEEDS,
  type Need,
  OptionError,
  type Policy,
  type Problem,
  type Progress,
  type Result,
  type RiskMeasure,
  unmetNeeds,
} from "@recourse/core";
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
  /** What `--variant` can name, the default first. */
  readonly variants?: readonly string[];
  /** Why it cannot solve a problem; empty if it can. */
  obstacles(problem: Problem): Promise<string[]>;
  solve(request: Request): Promise<Answer>;
}

/** The `obstacles` of a method with the needs of a built-in one, and perhaps more. */
export function needsOf(name: string, ...more: readonly Need[]): Method["obstacles"] {
  return async (problem) => unmetNeeds(problem, [...more, ...METHOD_NEEDS[name]]);
}

/** The limits that most solvers take. */
export interface Limits {
  readonly iterations?: number;
  readonly seconds?: number;
  readonly gap?: number;
}

/** The flags that set `Limits`. */
export const LIMIT_FLAGS = ["iterations", "time", "gap"] as const;

/** The shared options, with `--iterations`, `--time` and `--gap`. */
export function limitedOptions({ options, flags }: Request): Request["options"] & Limits {
  return { ...options, iterations: flags.iterations, seconds: flags.time, gap: flags.gap };
}

/** The options for a method that takes no risk measure. Refuses any but the expectation. */
export function riskNeutral<Options extends Request["options"]>(
  method: string,
  { risk, ...options }: Options,
): Omit<Options, "risk"> {
  if (risk === undefined || isExpectation(risk)) return options;
  throw new OptionError(
    `The method ${method} holds for the expectation only, not ${risk.name}. Give --risk expectation, or use another method.`,
  );
}

/** The options for a method that needs an ambiguity set. */
export function withAmbiguity<Options extends Request["options"]>(
  method: string,
  options: Options,
): Options & { risk: RiskMeasure } {
  if (options.risk) return { ...options, risk: options.risk };
  throw new OptionError(`The method ${method} needs an ambiguity set. Give one, such as --risk wasserstein:0.5.`);
}
