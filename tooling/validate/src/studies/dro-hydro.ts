import { drSddp, radiusSweep, wasserstein } from "@recourse/dro";
import { cascade } from "@recourse/examples";
import { iterationLimit } from "@recourse/sddp";
import { cpuStopwatch } from "../measure.js";
import { fixed } from "../report.js";
import type { Context, Study } from "../study.js";

const SIZES = {
  quick: { size: { stages: 12, reservoirs: 6 }, iterations: 20, paths: 100, radii: [1] },
  standard: { size: {}, iterations: 200, paths: 1000, radii: [0.1, 0.3, 1, 3] },
  full: { size: {}, iterations: 2000, paths: 1000, radii: undefined },
};

/** Duque and Morton publish plots only, so the tables are set beside their findings and only the bounds are checked. */
export const droHydroStudy: Study = {
  name: "dro-hydro",
  summary: "Wasserstein SDDP on the cascade: its variants' bounds, and a radius sweep out of sample",
  needsInstances: false,
  async run(context) {
    await compareVariants(context);
    await sweep(context);
  },
};

async function compareVariants({ report, effort }: Context): Promise<void> {
  const { size, iterations } = SIZES[effort];
  const problem = cascade({ ...size, samples: 5 });
  const rows = [];
  for (const variant of ["single", "multi", "dual"] as const) {
    const row: string[] = [variant];
    for (const beta of [0, 0.95]) {
      const seconds = cpuStopwatch();
      const stop = iterationLimit(iterations / 2);
      const { lower } = await drSddp(problem, { risk: wasserstein(1), variant, beta, stop, simulations: 0 });
      row.push(fixed(lower?.value ?? -Infinity, 1), fixed(seconds(), 1));
    }
    rows.push(row);
  }
  report.table([`Bound after ${iterations / 2} iterations`, "Nominal", "CPU s", "Dynamic, 0.95", "CPU s"], rows);
}

async function sweep({ report, effort }: Context): Promise<void> {
  const { size, iterations, paths, radii } = SIZES[effort];
  const { points } = await radiusSweep(cascade({ ...size, samples: 5 }), {
    radii,
    paths,
    stop: iterationLimit(iterations),
  });
  const bounds = points.map(({ result }) => result.lower?.value ?? -Infinity);
  report.check(bounds[bounds.length - 1] > bounds[0], "the widest ball has a higher bound than the nominal problem");
  const rows = points.map(({ radius, mean, percentile10, percentile90, versusNominal }, index) => [
    radius,
    ...[bounds[index], mean, percentile10, percentile90].map((value) => fixed(value, 1)),
    versusNominal ? `${fixed(versusNominal.interval.lower, 1)} to ${fixed(versusNominal.interval.upper, 1)}` : "",
  ]);
  report.table(
    ["Radius", "Bound", "Mean out of sample", "10th percentile", "90th", "Mean less that of radius 0"],
    rows,
  );
}
