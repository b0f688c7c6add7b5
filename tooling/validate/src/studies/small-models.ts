import { airConditioners, markovNewsvendor } from "@recourse/examples";
import { meanAvar } from "@recourse/sddp";
import { type KnownOptimum, matchOptima } from "../optima.js";
import type { Study } from "../study.js";

const source = "MSPPy";

/** The optima in MSPPy's examples that need no files. */
const SMALL_MODELS: readonly KnownOptimum[] = [
  { name: "Air conditioners", value: 68_200, source, load: airConditioners },
  { name: "Markov newsvendor", value: -97.9, source, load: markovNewsvendor },
  { name: "Markov newsvendor, λ 0.5, α 0.6", value: -91.6, source, load: markovNewsvendor, risk: meanAvar(0.5, 0.6) },
];

export const smallModels: Study = {
  name: "small-models",
  summary: "exact optima that need no files",
  needsInstances: false,
  run: ({ report }) => matchOptima(report, SMALL_MODELS, Infinity),
};
