import type { Need } from "@recourse/core";

/** Something is left to sample. */
export const severalStages: Need = ({ traits }) =>
  traits.stages === 1 && traits.deterministicFirstStage ? "it is one sure stage, with nothing to sample" : undefined;
