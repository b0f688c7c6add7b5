import { type Problem, withoutCosts } from "@recourse/core";
import { type Engines, NoOptimum, type Run } from "@recourse/lp-backend";
import { iterationLimit, sddp } from "@recourse/sddp";
import type { Settings } from "../options.js";
import { InnerLoop } from "./inner-loop.js";

const ITERATIONS = 30;
/** A least distance between states and copies above this is no round-off. */
const LEAST_DISTANCE = 1e-5;

/**
 * A regularised problem has solutions even if the true one has none, and then no penalty is large enough. This throws
 * `NoOptimum` if a short search shows that the relaxed problem, and so the true one, is infeasible.
 */
export async function refuteFeasibility(
  run: Run,
  engines: Engines,
  settings: Settings,
  relaxed: Problem,
): Promise<void> {
  const costless = withoutCosts(relaxed);
  const backend = { ...engines.backend, fallback: engines.fallback };
  // Feasibility cuts come first, since they can name the constraints that clash.
  const shared = { seed: run.seed, signal: run.signal, backend, simulations: 0 };
  const { status, reason, conflicts } = await sddp(costless, { ...shared, stop: iterationLimit(ITERATIONS) });
  if (status === "infeasible") throw new NoOptimum(status, reason, conflicts);
  const loop = new InnerLoop(run, engines, { ...settings, cuts: "augmented", risk: undefined }, costless, 1);
  await loop.train({ iterations: ITERATIONS, tolerance: 1e-4, afterIteration: () => loop.lower > LEAST_DISTANCE });
  if (loop.lower <= LEAST_DISTANCE) return;
  throw new NoOptimum(
    "infeasible",
    "The model is infeasible: in some scenario, no state that a stage can leave suits the next one. " +
      "Penalised slacks on the constraints that read the states would show where.",
  );
}
