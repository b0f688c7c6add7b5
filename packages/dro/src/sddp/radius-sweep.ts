import { checkNumber, checkProblem, OptionError, type Problem, type RiskOption, senseSign } from "@recourse/core";
import {
  type Comparison,
  compareSimulations,
  type SddpResult,
  type SimulateOptions,
  type Simulation,
  simulate,
} from "@recourse/sddp";
import { wasserstein } from "../ambiguity/wasserstein.js";
import { type DrSddpOptions, drSddp } from "./dr-sddp.js";

/** The options of `radiusSweep`. Those of `drSddp` apply to each radius. */
export interface SweepOptions extends Omit<DrSddpOptions, "risk" | "resume" | "checkpoint" | "valueFunctions"> {
  /** 0 is always tried, as the baseline. Defaults to 1 to 9 times each of 0.01, 0.1, 1 and 10. */
  readonly radii?: readonly number[];
  /** Makes the set of a radius. Defaults to `wasserstein`. */
  readonly set?: (radius: number) => RiskOption;
  /** A number of fresh paths of the true process, 1000 by default, or paths of your own that training has not seen. */
  readonly paths?: Exclude<SimulateOptions["paths"], "all">;
  /** Called as each radius is done. */
  readonly onRadius?: (point: SweepPoint) => void;
}

/** How the policy of one radius fared out of sample, in the problem's own sense. */
export interface SweepPoint {
  readonly radius: number;
  readonly result: SddpResult;
  readonly simulation: Simulation;
  readonly mean: number;
  readonly percentile10: number;
  readonly percentile90: number;
  /** The paired difference from radius 0. Null for that radius, and where either policy fails on a path. */
  readonly versusNominal: Pick<Comparison, "difference" | "interval" | "pValue"> | null;
}

/** The outcome of a sweep. */
export interface Sweep {
  /** By growing radius. */
  readonly points: readonly SweepPoint[];
  /** The point with the best mean. It was chosen on these paths, so that mean is optimistic. Null without any point. */
  readonly best: SweepPoint | null;
  /** Why some radii are missing: an abort, or a problem without an optimum. Null if none is. */
  readonly stopped: string | null;
}

const USUAL_RADII = [-2, -1, 0, 1].flatMap((power) =>
  [1, 2, 3, 4, 5, 6, 7, 8, 9].map((digit) => Number(`${digit}e${power}`)),
);

/** Trains a policy for each radius on one sample, and runs them all on the same fresh paths (Duque and Morton, §6.2). */
export async function radiusSweep(problem: Problem, options: SweepOptions = {}): Promise<Sweep> {
  checkProblem("radiusSweep()", problem);
  checkSweep(problem, options);
  const { radii = USUAL_RADII, set = wasserstein, paths, onRadius, ...training } = options;
  const { seed, signal, confidence } = training;
  const points: SweepPoint[] = [];
  const sweep = (stopped: string | null): Sweep => ({ points, best: bestOf(problem, points), stopped });
  for (const radius of [...new Set([0, ...radii])].sort((first, second) => first - second)) {
    const result = await drSddp(problem, { simulations: 0, ...training, risk: set(radius) });
    if (["interrupted", "infeasible", "unbounded"].includes(result.status)) return sweep(result.reason);
    const simulation = await simulate(result.policy, { process: "true", paths, seed, signal, confidence });
    if (simulation.interrupted) return sweep("The sweep was interrupted.");
    const sorted = simulation.costs.toSorted();
    const point = {
      ...{ radius, result, simulation, mean: simulation.mean },
      percentile10: sorted[Math.ceil(sorted.length / 10) - 1],
      percentile90: sorted[Math.ceil((9 * sorted.length) / 10) - 1],
      versusNominal: difference(simulation, points[0]?.simulation, confidence),
    };
    points.push(point);
    onRadius?.(point);
  }
  return sweep(null);
}

function checkSweep(problem: Problem, options: SweepOptions): void {
  const { radii = [], set, paths = 1, onRadius, samples } = options;
  if (!Array.isArray(radii)) throw new OptionError("radiusSweep(): radii must be an array of numbers.");
  for (const radius of radii) checkNumber("radiusSweep(): each radius", radius, { min: 0 });
  if (!Array.isArray(paths)) checkNumber("radiusSweep(): paths", paths, { min: 1, integer: true });
  for (const [name, value] of Object.entries({ set, onRadius })) {
    if (value !== undefined && typeof value !== "function")
      throw new OptionError(`radiusSweep(): ${name} must be a function.`);
  }
  const stray = ["risk", "resume", "checkpoint", "valueFunctions"].find((name) => name in options);
  if (stray) throw new OptionError(`radiusSweep() trains each radius afresh under set(radius). Leave ${stray} out.`);
  if (Array.isArray(paths) || samples !== undefined || problem.source || problem.trueProcess) return;
  throw new OptionError(
    "radiusSweep() judges policies out of sample, but this problem knows no process besides its own outcomes. " +
      "Set samples to train on a sample of it, or give paths that were held out.",
  );
}

function difference(
  own: Simulation,
  nominal: Simulation | undefined,
  confidence: number | undefined,
): SweepPoint["versusNominal"] {
  if (nominal === undefined || own.infeasiblePaths + nominal.infeasiblePaths > 0) return null;
  const { first, second, ...comparison } = compareSimulations(own, nominal, confidence);
  return comparison;
}

function bestOf({ sense }: Problem, points: readonly SweepPoint[]): SweepPoint | null {
  const sign = senseSign(sense);
  return points.reduce<SweepPoint | null>(
    (best, point) => (best && sign * best.mean <= sign * point.mean ? best : point),
    null,
  );
}
