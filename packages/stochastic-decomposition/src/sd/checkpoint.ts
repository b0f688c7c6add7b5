import { fingerprint, OptionError, type Problem } from "@recourse/core";
import type { StreamState } from "@recourse/sampling";
import type { SavedMaster } from "../master/proximal-master.js";
import type { SavedRecourse } from "../store/sampled-recourse.js";
import type { SavedStability } from "./stability.js";

/** All that a run has learnt. */
export interface SdState {
  readonly iterations: number;
  readonly stream: StreamState;
  readonly recourse: SavedRecourse;
  readonly master: SavedMaster;
  readonly meanFloor: number;
  readonly cuts: readonly {
    readonly intercept: number;
    readonly slope: readonly number[];
    readonly samples: number;
    readonly duals: readonly number[];
  }[];
  readonly stability: SavedStability;
}

/** The options on which a state rests. */
export interface Premises {
  readonly seed?: number;
  readonly samples?: number;
  readonly costToGoBound?: number;
}

/** A run of `sd` as JSON data, from which another can go on. */
export interface SdCheckpoint {
  readonly format: "recourse-sd";
  readonly version: 1;
  /** Of the problem before any sampling. */
  readonly fingerprint: string;
  readonly initialState: readonly number[];
  readonly premises: Premises;
  /** Null if the run ended before it had a start. */
  readonly state: SdState | null;
  /** Of the premises and the state. It detects accidents, not forgery. */
  readonly checksum: number;
}

export function checkpointOf(
  problem: Problem,
  { seed, samples, costToGoBound }: Premises,
  state: SdState | null,
): SdCheckpoint {
  const premises = { seed, ...(samples && { samples }), ...(costToGoBound !== undefined && { costToGoBound }) };
  const identity = { fingerprint: fingerprint(problem), initialState: [...problem.initialState] };
  return { format: "recourse-sd", version: 1, ...identity, premises, state, checksum: checksumOf([premises, state]) };
}

/** Refuses a checkpoint that is damaged or belongs to another problem or other premises, and returns its own. */
export function checkCheckpoint(problem: Problem, checkpoint: SdCheckpoint, given: Premises): Premises {
  const refuse = (fault: string): never => {
    throw new OptionError(`sd: resume ${fault}.`);
  };
  if (checkpoint?.format !== "recourse-sd") refuse("needs what save() of an earlier result of sd returned");
  if (checkpoint.version !== 1) refuse(`has version ${checkpoint.version}, and this release reads version 1`);
  if (checkpoint.checksum !== checksumOf([checkpoint.premises, checkpoint.state]))
    refuse("is damaged. Start a new run");
  if (
    checkpoint.fingerprint !== fingerprint(problem) ||
    String(checkpoint.initialState) !== problem.initialState.join()
  ) {
    refuse("was saved for another problem, or another initial state");
  }
  for (const name of ["seed", "samples", "costToGoBound"] as const) {
    const saved = checkpoint.premises[name];
    if (given[name] !== undefined && given[name] !== saved)
      refuse(`was saved with ${name} ${saved ?? "unset"}. Leave ${name} out`);
  }
  return checkpoint.premises;
}

/** A hash of JSON data that ignores the order of keys. */
function checksumOf(data: unknown): number {
  const mix = (hash: number, word: number): number => Math.imul(hash ^ word, 0x9e3779b1) ^ (hash >>> 13);
  if (Array.isArray(data)) return data.reduce((hash, item) => mix(hash, checksumOf(item)), 1);
  if (typeof data === "object" && data !== null)
    return checksumOf(Object.entries(data).sort(([first], [second]) => (first < second ? -1 : 1)));
  const text = String(data);
  let hash = 2;
  for (let index = 0; index < text.length; index++) hash = mix(hash, text.charCodeAt(index));
  return hash;
}
