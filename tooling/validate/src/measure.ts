import type { SolverStatistics } from "@recourse/core";
import { fixed } from "./report.js";

/** Starts a stopwatch of this process's CPU seconds, which other work on the machine barely disturbs. */
export function cpuStopwatch(): () => number {
  const start = process.cpuUsage();
  return () => {
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1e6;
  };
}

/** How often the LP engine had to recover. */
export function describeSolves({ solves, restarts, fallbacks, weakAnswers }: SolverStatistics): string {
  return `${fixed(solves)} solves, ${fixed(restarts)} restarts, ${fixed(fallbacks)} fallbacks, ${fixed(weakAnswers)} weak answers`;
}
