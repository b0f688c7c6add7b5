import type { ScalarDistribution } from "@recourse/core";
import type { Coefficient } from "./coefficients.js";

/** How a random value meets the core's. */
export type Modifier = "REPLACE" | "ADD" | "MULTIPLY";

/** The coefficients that one outcome lists, and their values once the modifier is applied. */
export interface Outcome {
  readonly line: number;
  readonly probability: number;
  readonly coefficients: Coefficient[];
  readonly values: number[];
}

/** What every independent source of randomness has. */
export interface Source {
  /** For messages. */
  readonly name: string;
  readonly line: number;
  /** The period that the file gives, if the time file knows it. */
  readonly statedPeriod: number | undefined;
}

/** A block, or a discrete INDEP entry as a block of one. */
export interface Block extends Source {
  readonly outcomes: Outcome[];
}

/** An INDEP entry with a continuous law. It has two coefficients when it fixes a column. */
export interface ContinuousEntry extends Source {
  readonly coefficients: readonly Coefficient[];
  readonly law: ScalarDistribution;
  readonly modifier: Modifier;
}

/** One path through all periods. Its probability is that of the whole path. */
export interface Scenario extends Outcome {
  readonly name: string;
  /** Index of an earlier scenario, or -1 for the core. */
  readonly parent: number;
  /** The first period in which it differs from its parent. */
  readonly branchPeriod: number;
}

/** The content of a stoch file. Its blocks, its continuous entries and its scenario tree are all independent. */
export interface Stoch {
  readonly file: string;
  readonly blocks: readonly Block[];
  readonly continuous: readonly ContinuousEntry[];
  readonly scenarios: readonly Scenario[];
  readonly warnings: readonly string[];
}
