import { percent } from "@recourse/core";
import type { Simulation } from "@recourse/sddp";
import { count, counted, figure, table } from "../../text.js";

/** A simulation without its paths. */
export interface SimulationSummary extends Omit<Simulation, "costs" | "probabilities" | "records"> {
  readonly paths: number;
  readonly min: number;
  readonly max: number;
}

/** Reduces a simulation to its figures. */
export function summariseSimulation({ costs, probabilities, records, ...figures }: Simulation): SimulationSummary {
  return {
    ...figures,
    paths: costs.length,
    min: costs.reduce((least, cost) => Math.min(least, cost), Infinity),
    max: costs.reduce((most, cost) => Math.max(most, cost), -Infinity),
  };
}

/** A simulation for people. */
export function describeSimulation(summary: SimulationSummary): string[] {
  const { problem, paths, mean, deviation, interval, min, max, exhaustive, infeasiblePaths } = summary;
  const source = problem === "given" ? "from the file" : `of the ${problem} process`;
  const title = `The policy on ${exhaustive ? `all ${counted(paths, "scenario")}` : counted(paths, "path")} ${source}`;
  const heading = `${title}${summary.interrupted ? ", until interrupted" : ""}:`;
  if (infeasiblePaths > 0) {
    return [heading, `  It has no feasible decision on ${count(infeasiblePaths)} of them, so it has no finite mean.`];
  }
  const range = (low: number, high: number): string => `${figure(low)} to ${figure(high)}`;
  const rows = [
    [`Mean ${summary.sense === "min" ? "cost" : "value"}`, `${figure(mean)}${exhaustive ? " (exact)" : ""}`],
    ...(interval ? [[`${percent(interval.confidence, 6)} interval`, range(interval.lower, interval.upper)]] : []),
    ...(Number.isFinite(deviation) ? [["Deviation", figure(deviation)]] : []),
    ["Range", range(min, max)],
  ];
  return [heading, ...table(rows, "  ")];
}
