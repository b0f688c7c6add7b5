import { type Iterate, type MortonStoppingOptions, mortonStopping } from "@recourse/gap-estimators";
import { COVERAGE_HEADER, coverage, coverageCells, NOMINAL, overSeeds } from "../coverage/tally.js";
import type { Study } from "../study.js";

/** Noise of mean 0 and deviation 1, from a uniform number. */
const NOISES: Readonly<Record<string, (uniform: number) => number>> = {
  uniform: (uniform) => Math.sqrt(3) * (2 * uniform - 1),
  exponential: (uniform) => -Math.log(uniform) - 1,
  "one in 100 is large": (uniform) => (uniform < 0.01 ? 0.99 : -0.01) / Math.sqrt(0.0099),
};

const MODES: Readonly<Record<string, MortonStoppingOptions>> = {
  absolute: { epsilon: 1 / 3, deviation: 1 },
  relative: { precision: 1 / 3 },
  "relative, cycles": { precision: 1 / 3, pretestSamples: 25 },
};

/** The gap lingers just above the wanted precision for 100 iterations, which is the hardest case. Then it closes. */
const gapAt = (iteration: number): number => (iteration <= 100 ? 0.34 : 0.05);

/** Morton's rule as a whole procedure, on an algorithm whose gap is known. */
export const stoppingCycles: Study = {
  name: "stopping-cycles",
  summary: "coverage of Morton's procedure and its post-stop interval",
  needsInstances: false,
  async run(context) {
    const rows: string[][] = [];
    for (const [noiseName, noise] of Object.entries(NOISES)) {
      const advance = (iteration: number): Iterate => ({
        observe: (count, stream) => new Float64Array(count).map(() => gapAt(iteration) + noise(stream.next())),
      });
      for (const [mode, options] of Object.entries(MODES)) {
        const trials = await overSeeds(context, async (seed) => {
          const result = await mortonStopping(advance, { ...options, confidence: NOMINAL, seed });
          return { result, gap: gapAt(result.iterations) };
        });
        const name = `Morton's ${mode} rule under ${noiseName} noise`;
        const isSkewed = noiseName !== "uniform";
        // Once the gap has closed, any post-stop interval holds. It is put to the test after a stop that is too early.
        const early = await overSeeds(context, (seed) =>
          mortonStopping(advance, { ...options, confidence: NOMINAL, seed, iterations: 1 }),
        );
        const afterwards = early.flatMap(({ postStop }) => (postStop ? gapAt(1) <= postStop.absolute : []));
        rows.push([
          noiseName,
          mode,
          ...coverageCells(context, name, trials, isSkewed),
          coverage(context, name, afterwards, isSkewed),
        ]);
      }
    }
    context.report.table(["Noise", "Rule", ...COVERAGE_HEADER, "Post-stop coverage"], rows);
  },
};
