import type { Branch, Problem } from "@recourse/core";
import { sampleProblem } from "@recourse/sampling";
import type { Region } from "./forms/region.js";
import type { ScenarioTree } from "./scenario-tree.js";

/** The sample of the adaptive forms. Each is the one that `samples` and `seed` give, and so begins with the one before. */
export class GrowingSample {
  /** Draws so far; Infinity once the whole problem is in use. */
  size = 0;
  private readonly whole: Problem;
  private readonly region: Region;
  private readonly seed: number;

  constructor(whole: Problem, region: Region, seed: number) {
    this.whole = whole;
    this.region = region;
    this.seed = seed;
  }

  /** Whether the radius calls for a larger sample. A sample that is solved shrinks the radius until it does. */
  wantsMore(isSolved: boolean): boolean {
    const { region } = this;
    if (this.size === Infinity) return false;
    while (isSolved && region.sampleSize <= this.size && !region.isSmallest) region.shrink();
    return region.sampleSize > this.size;
  }

  /** The sample for the present radius, or the whole problem if that has no more scenarios. */
  next(): Problem {
    const { whole, seed } = this;
    const samples = this.region.sampleSize;
    const sample = sampleProblem(whole, { samples, seed });
    const isWhole = sample.traits.scenarios >= whole.traits.scenarios;
    this.size = isWhole ? Infinity : samples;
    return isWhole ? whole : sample;
  }

  /** For each scenario of the newest tree, its index in an earlier one, or -1. */
  origins(earlier: ScenarioTree, newest: ScenarioTree): number[] {
    if (newest.problem === this.whole) return newest.paths.map(() => -1);
    const keyOf = (path: readonly Branch[]): string => path.map(({ node, outcome }) => `${node} ${outcome}`).join();
    const indices = new Map(earlier.paths.map((path, index) => [keyOf(path), index]));
    return newest.paths.map((path) => indices.get(keyOf(path)) ?? -1);
  }
}
