import {
  checkOptionNames,
  checkProblem,
  createProblem,
  OptionError,
  type Problem,
  type Sampler,
  type SolveOptions,
  type Stream,
} from "@recourse/core";
import { countOption, streamOption } from "../options.js";
import { samplerOption } from "../samplers/monte-carlo.js";
import { CommonSamples } from "./common-samples.js";
import { noiseWith, randomFactors, sampleNode } from "./node-sample.js";

/** How a problem is sampled. */
export interface SampleOptions {
  /** Draws for each stage that has noise. */
  readonly samples: number | ((stage: number) => number);
  /** Defaults to 1. */
  readonly seed?: number;
  /** Instead of `seed`. Samples derive from its name and leave it unread, so give each replication its own. */
  readonly stream?: Stream;
  /** Defaults to `monteCarlo`. */
  readonly sampler?: Sampler;
}

/**
 * The sample average approximation with common samples. The random factors of each node become one equally weighted
 * law, which nodes of one stage share if their laws are equal. Transitions stay. A problem without noise is returned.
 */
export function sampleProblem(problem: Problem, options: SampleOptions): Problem {
  const place = "sampleProblem()";
  checkProblem(place, problem);
  checkOptionNames(place, options, ["samples", "seed", "stream", "sampler"]);
  const samplesAt = countOption(`${place}: samples`, options.samples);
  const sampler = samplerOption(place, options.sampler);
  const samples = new CommonSamples(streamOption(place, options, "sample"), (node, stream) =>
    sampleNode(node, samplesAt(node.stage), sampler, stream),
  );
  const nodes = problem.nodes.map((node) =>
    randomFactors(node).length === 0 ? node : { ...node, noise: noiseWith(node, samples.of(node)) },
  );
  if (nodes.every((node, index) => node === problem.nodes[index])) return problem;
  return createProblem({ ...problem, nodes, label: "sampled", source: problem });
}

/** What a solver works on: the sample that its options ask for, or else the problem itself. */
export function problemToSolve(
  problem: Problem,
  { samples, seed, risk }: Pick<SolveOptions, "samples" | "seed"> & { readonly risk?: unknown },
): Problem {
  if (samples === undefined) return problem;
  const sample = sampleProblem(problem, { samples, seed });
  const widened = problem.nodes.find(({ noise }) =>
    noise.some(({ law }) => law.kind === "finite" && law.probabilities.includes(0)),
  );
  if (widened === undefined || risk === undefined) return sample;
  throw new OptionError(
    `${widened.name} has outcomes of probability zero, which risk may weigh but samples would never draw. ` +
      "Add them to the sample: withSupport(sampleProblem(problem, { samples }), points).",
  );
}
