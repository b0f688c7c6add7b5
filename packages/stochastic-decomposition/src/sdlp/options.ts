import { checkChoice, checkNumber } from "@recourse/core";
import type { RunOptions } from "@recourse/lp-backend";
import type { EvaluationOptions } from "../model/evaluate.js";

/** The choices that shape SDLP's iterations. */
export interface SdlpVariant {
  /**
   * "full", the default, takes a stage's dual from its LP with all the pieces of the next stage. "printed" takes it from
   * the paper's LP with one piece for each outcome (17), which is valid but can stall short of the optimum.
   */
  readonly cuts: "full" | "printed";
  /**
   * What a later stage's proximal term pulls towards: the basic feasible policy's decision, as in the paper, the stage's
   * optimum under the minorants, or by default each in turn.
   */
  readonly centre: "basic" | "optimum" | "alternate";
  /** The proximal weight, which is constant and at least 1. Defaults to 1. */
  readonly sigma: number;
  /** The paper's q: the share of the predicted descent that moves the incumbent. Defaults to 0.2. */
  readonly descent: number;
  /** A bound on each later stage's own objective in the problem's sense, for a model from which none follows. */
  readonly stageCostBound: number | undefined;
}

/** The options of `sdlp`. */
export interface SdlpOptions extends RunOptions, EvaluationOptions, Partial<SdlpVariant> {
  /** Paths to draw. Defaults to 500, or to no limit if `seconds` is given. */
  readonly iterations?: number;
  /** Closing passes that draw nothing new and so repair the ageing, as a share of the iterations. Defaults to 0.25. */
  readonly settling?: number;
}

export const SDLP_NAMES: readonly string[] = [
  "iterations",
  "settling",
  "cuts",
  "centre",
  "sigma",
  "descent",
  "stageCostBound",
  "simulations",
  "confidence",
];

/** Checks the choices, and fills in the defaults. */
export function checkVariant({
  cuts = "full",
  centre = "alternate",
  sigma = 1,
  descent = 0.2,
  stageCostBound,
}: SdlpOptions): SdlpVariant {
  return {
    cuts: checkChoice("sdlp: cuts", cuts, ["full", "printed"]),
    centre: checkChoice("sdlp: centre", centre, ["basic", "optimum", "alternate"]),
    sigma: checkNumber("sdlp: sigma", sigma, { min: 1 }),
    descent: checkNumber("sdlp: descent", descent, { above: 0, below: 1 }),
    stageCostBound: stageCostBound === undefined ? undefined : checkNumber("sdlp: stageCostBound", stageCostBound),
  };
}
