import type { Runner } from "./processes.js";

/** What a benchmark is run with. */
export interface Context {
  readonly runner: Runner;
  /** The folder of public instances. */
  readonly instances: string;
  /** Repetitions, each with its own seed. Times are medians over them. */
  readonly runs: number;
  /** The longest that a yardstick may take. */
  readonly capSeconds: number;
}

/** Prints its tables, and returns each target with whether it was met. */
export type Benchmark = (context: Context) => Target[] | Promise<Target[]>;

/** A target, and whether it was met. */
export type Target = [target: string, met: boolean];

/** The middle value, or the mean of the two in the middle. */
export function median(values: readonly number[]): number {
  const sorted = values.toSorted((low, high) => low - high);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The arithmetic mean. */
export function mean(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0) / values.length;
}

/** Prints the head of a Markdown table. */
export function printHeader(...titles: readonly string[]): void {
  console.log();
  printRow(...titles);
  printRow(...titles.map(() => "---"));
}

/** Prints one row of a Markdown table. */
export function printRow(...cells: readonly (string | number)[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}
