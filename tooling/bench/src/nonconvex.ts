import { percent } from "@recourse/core";
import { type NonconvexCommitmentOptions, nonconvexUnitCommitment } from "@recourse/examples";
import { type NonconvexOptions, nonconvex } from "@recourse/nonconvex";
import { type Benchmark, printHeader, printRow } from "./benchmark.js";

/** The setting of Füllner and Rebennack's tables. */
const GAP = 0.01;
/** How far past its time limit a run may end. */
const OVERRUN_SECONDS = 3;

type Row = readonly [model: NonconvexCommitmentOptions, seconds: number, cuts?: NonconvexOptions["cuts"]];

/** The limits sum to under five minutes. */
const ROWS: readonly Row[] = [
  [{ stages: 2, units: 5 }, 5],
  [{ stages: 2, units: 5 }, 5, "projected"],
  [{ stages: 2, units: 5 }, 5, "reverse-norm"],
  [{ stages: 2, units: 10 }, 10],
  [{ stages: 3, units: 5 }, 5],
  [{ stages: 3, units: 10 }, 20],
  [{ stages: 5, units: 5 }, 15],
  [{ stages: 10, units: 3 }, 15],
  [{ stages: 10, units: 3 }, 20, "projected"],
  [{ stages: 24, units: 3 }, 70],
  [{ stages: 4, units: 3, outcomes: 3 }, 10],
  [{ stages: 10, units: 3, costs: "valve-point" }, 40],
  [{ stages: 24, units: 3, costs: "valve-point" }, 60],
];

/** Gap and time on unit commitment. Each row is one run, since a second would not fit the time. */
export const nonconvexBenchmark: Benchmark = async ({ capSeconds }) => {
  const model = ["Stages", "Generators", "Outcomes", "Costs"];
  printHeader(...model, "Cuts", "Lower", "Upper", "Gap", "Iterations", "Seconds", "CPU seconds");
  let [bounded, punctual] = [true, true];
  for (const [sizes, limit, cuts = "augmented"] of ROWS) {
    const { stages = 0, units = 0, outcomes = 1, costs = "emission" } = sizes;
    const problem = nonconvexUnitCommitment({ stages, units, outcomes, costs });
    const most = Math.min(limit, capSeconds);
    const start = process.cpuUsage();
    const { lower, upper, gap, iterations, seconds } = await nonconvex(problem, { gap: GAP, seconds: most, cuts });
    const bounds = [lower, upper].map((bound) => bound?.value.toFixed(1) ?? "none");
    const times = [seconds, process.cpuUsage(start).user / 1e6].map((time) => time.toFixed(1));
    printRow(
      stages,
      units,
      outcomes,
      costs,
      cuts,
      ...bounds,
      gap ? percent(gap.relative, 2) : "none",
      iterations,
      ...times,
    );
    bounded &&= gap?.kind === "deterministic";
    punctual &&= seconds <= most + OVERRUN_SECONDS;
  }
  return [
    ["nonconvex proves a gap on every unit commitment", bounded],
    [`nonconvex ends within ${OVERRUN_SECONDS} seconds of its time limit`, punctual],
  ];
};
