import { OptionError } from "../errors.js";
import type { LpBackend, SolverStatistics } from "../interfaces/lp-backend.js";
import { checkNumber, checkOptionNames } from "../options.js";
import type { Sense } from "../problem/problem.js";
import type { Bounds } from "./bounds.js";
import type { Conflict } from "./conflict.js";

/**
 * - `optimal`: deterministic bounds within `OPTIMALITY_GAP` of each other.
 * - `converged`: the requested criterion holds, as the bounds and `reason` state it.
 * - `limit`, `interrupted`: stopped before that; the bounds still hold.
 */
export type Status = "optimal" | "converged" | "limit" | "interrupted" | "infeasible" | "unbounded";

/** The relative gap up to which deterministic bounds count as proving optimality. */
export const OPTIMALITY_GAP = 1e-6;

/** The state of a run, in the user's sense. */
export interface Progress extends Bounds {
  readonly iterations: number;
  readonly seconds: number;
}

/** What every solver returns. */
export interface Result extends Progress {
  readonly status: Status;
  /** Why the run ended, in a sentence; for an infeasible model, the report. */
  readonly reason: string;
  readonly method: string;
  readonly sense: Sense;
  /** The best single figure for the optimum. The bounds say what is proved. */
  readonly objective: number | null;
  /** Empty when the first decision depends on the first outcome; then ask the policy. */
  readonly firstStage: Record<string, number>;
  readonly seed: number;
  readonly warnings: readonly string[];
  readonly statistics: SolverStatistics;
  /** For an infeasible model: the path along which it fails, from the first stage on. */
  readonly conflicts?: readonly Conflict[];
}

/** What every solver takes. */
export interface SolveOptions {
  /** Every random stream derives from it. Defaults to 1. */
  readonly seed?: number;
  /** Solve a sample with this many outcomes per stage. One `samples` and `seed` give one sample in every method. */
  readonly samples?: number;
  /** Ends the run early, with the best result so far. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** Defaults to that of `@recourse/lp-backend`. */
  readonly backend?: LpBackend;
}

/** Checks the shared options, refuses any name outside them and `ownNames`, and returns the seed. */
export function checkSolveOptions(method: string, options: SolveOptions, ownNames: readonly string[]): number {
  checkOptionNames(method, options, ["seed", "samples", "signal", "onProgress", "backend", ...ownNames]);
  if (options.samples !== undefined) checkNumber(`${method}: samples`, options.samples, { min: 1, integer: true });
  if (options.onProgress !== undefined && typeof options.onProgress !== "function") {
    throw new OptionError(`${method}: onProgress must be a function.`);
  }
  checkPlugin(`${method}: backend`, options.backend, "createModel", "await loadBackend()");
  return checkNumber(`${method}: seed`, options.seed ?? 1, { integer: true });
}

/** Refuses an optional plug-in that lacks `method`, as when a name or an uncalled factory is passed for it. */
export function checkPlugin(name: string, plugin: unknown, method: string, example: string): void {
  if (plugin === undefined || typeof (plugin as Record<string, unknown> | null)?.[method] === "function") return;
  throw new OptionError(`${name} must be an object with a ${method}() method, such as ${example}.`);
}
