import {
  checkChoice,
  checkNumber,
  checkOptionNames,
  checkPlugin,
  checkProblem,
  type LpBackend,
  type NamedInput,
  OptionError,
  type Problem,
  type Sampler,
  type Stream,
  UnsupportedError,
} from "@recourse/core";

/**
 * Draws the symbols of stage `history.length`, given those of every earlier stage. A symbol that it leaves out follows
 * its law in the model. All its randomness must come from the stream.
 */
export type ConditionalSampler = (history: readonly Record<string, number>[], stream: Stream) => NamedInput;

/** How a rolling-horizon policy looks ahead. */
export interface RollingOptions {
  /**
   * A number makes a fan: that many branches at the next random stage, each continued by one path. A function gives the
   * draws below each node of the look-ahead tree, by their stage and the stage that is being decided.
   */
  readonly branches: number | ((stage: number, deciding: number) => number);
  /** Defaults to 1. */
  readonly seed?: number;
  /** As in `sampleTree`: new draws at every node (the default), or one set for each stage. */
  readonly tree?: "independent" | "common";
  readonly collapse?: boolean;
  readonly sampler?: Sampler;
  /**
   * Replaces the graph's process by one that may depend on its whole past. The policy's state then carries that past,
   * as entries named `symbol@stage`, so handing each decision's state to the next is all it takes.
   */
  readonly conditional?: ConditionalSampler;
  /** The relative gap at which an integer look-ahead may stop. */
  readonly gap?: number;
  readonly backend?: LpBackend;
}

export const PLACE = "rollingHorizon()";
const TREE_OPTIONS = ["tree", "collapse", "sampler"] as const;

/** Refuses bad options, and a graph without a last stage. */
export function checkOptions(problem: Problem, options: RollingOptions): void {
  checkProblem(PLACE, problem);
  checkOptionNames(PLACE, options, ["branches", "seed", "conditional", "gap", "backend", ...TREE_OPTIONS]);
  const { branches, conditional } = options;
  if (typeof branches !== "function") checkNumber(`${PLACE}: branches`, branches, { min: 1, integer: true });
  checkNumber(`${PLACE}: gap`, options.gap ?? 0, { min: 0 });
  checkChoice(`${PLACE}: tree`, options.tree ?? "independent", ["independent", "common"]);
  checkPlugin(`${PLACE}: sampler`, options.sampler, "points", "latinHypercube");
  checkPlugin(`${PLACE}: backend`, options.backend, "createModel", "await loadBackend()");
  if (problem.traits.graph === "cyclic") {
    throw new UnsupportedError(`${PLACE}: the graph is cyclic, so it has no last stage to look ahead to. Use sddp.`);
  }
  if (conditional === undefined) return;
  if (typeof conditional !== "function") throw new OptionError(`${PLACE}: conditional must be a function.`);
  const idle = TREE_OPTIONS.find((name) => options[name] !== undefined);
  if (idle) throw new OptionError(`${PLACE}: a conditional sampler makes its own draws, so leave out ${idle}.`);
}
