import { type Work, withoutCosts } from "@recourse/core";
import type { Search, Setting } from "./search.js";

/** Searches the problem without its costs until a solution is feasible. Throws `NoOptimum` if none is. */
export function* findFeasible(setting: Setting, createSearch: (setting: Setting) => Search): Work<void> {
  const search = createSearch({ ...setting, problem: withoutCosts(setting.problem) });
  try {
    while (search.upper === Infinity && !search.stalled) yield* search.iterate();
  } finally {
    search.dispose();
  }
}
