import { checkChoice, checkNumber, OptionError } from "@recourse/core";
import type { GuidedOptions } from "@recourse/sddp";
import type { GlobalSearch } from "./search/global-search.js";
import type { VertexOptions } from "./sets/finite-problems.js";

/** The options of `rddp`. All have defaults. */
export interface RddpOptions extends GuidedOptions, VertexOptions {
  /** How the worst outcome is found. Defaults to "vertices". A search of your own runs the generalised variant. */
  readonly search?: "vertices" | "milp" | GlobalSearch;
  /** The first bound on the duals in the search "milp", where the model gives none. It grows when it is too small. */
  readonly bigM?: number;
  /** "full-passes", the default, goes to the last stage and back. "gap" turns where most of the gap lies behind. */
  readonly stageSelection?: "full-passes" | "gap";
  /** "lipschitz", the default, extends the paper's convex "hull" by the slopes that the model proves. */
  readonly upperModel?: "lipschitz" | "hull";
  /** Keep the cuts of the forward pass too. Defaults to true under a search of your own, and else to false. */
  readonly forwardCuts?: boolean;
  /** Paths of robust SDDP before each pass. Defaults to 0. */
  readonly sampledPaths?: number;
}

/** What a restart may change. The rest stays, since the models that it takes over rest on it. */
export type RestartOptions = Pick<RddpOptions, (typeof RESTART_OPTION_NAMES)[number]>;

/** The keys of `RestartOptions`. */
export const RESTART_OPTION_NAMES = ["gap", "iterations", "seconds", "signal", "onProgress"] as const;

/** Besides those of every run. */
export const OPTION_NAMES: readonly string[] = [
  ...["gap", "iterations", "search", "mostVertices", "bigM"],
  ...["stageSelection", "upperModel", "forwardCuts", "sampledPaths"],
];

/** Refuses anything out of range. */
export function checkRddpOptions(options: RddpOptions): void {
  const { search = "vertices", bigM, mostVertices } = options;
  if (typeof search !== "object") checkChoice("rddp: search", search, ["vertices", "milp"]);
  else if (typeof search?.worstOutcome !== "function" || typeof search.exact !== "boolean") {
    throw new OptionError(
      "rddp: a search of your own needs a worstOutcome() method and exact: true or false, as gridSearch() has.",
    );
  }
  if (bigM !== undefined && search !== "milp") throw new OptionError('rddp: bigM applies only to search: "milp".');
  if (mostVertices !== undefined && search !== "vertices")
    throw new OptionError('rddp: mostVertices applies only to search: "vertices".');
  if (typeof (options.forwardCuts ?? false) !== "boolean")
    throw new OptionError("rddp: forwardCuts must be true or false.");
  checkNumber("rddp: bigM", bigM ?? 1, { above: 0 });
  checkNumber("rddp: sampledPaths", options.sampledPaths ?? 0, { min: 0, integer: true });
  checkChoice("rddp: stageSelection", options.stageSelection ?? "gap", ["full-passes", "gap"]);
  checkChoice("rddp: upperModel", options.upperModel ?? "hull", ["lipschitz", "hull"]);
}
