import { checkNumber, checkOptionNames, type StoppingRule } from "@recourse/core";

/** Stops after exactly this many iterations. A resumed run counts its own. */
export function iterationLimit(iterations: number): StoppingRule {
  checkNumber("iterations", iterations, { min: 0, integer: true });
  return {
    name: "iteration-limit",
    start: () => (run) =>
      run.iterations >= iterations
        ? { status: "limit", reason: `Stopped at the limit of ${iterations} iterations.` }
        : undefined,
  };
}

/** Stops training after this time, in the middle of an iteration if need be. The final evaluation comes on top. */
export function timeLimit(seconds: number): StoppingRule {
  checkNumber("time", seconds, { above: 0 });
  return {
    name: "time-limit",
    seconds,
    start: () => (run) =>
      run.seconds >= seconds ? { status: "limit", reason: "The time limit was reached." } : undefined,
  };
}

/** When a bound counts as stalled. */
export interface StallOptions {
  /** Defaults to 100. */
  readonly iterations?: number;
  /** Relative. Defaults to 1e-6. */
  readonly tolerance?: number;
}

/** Stops when the bound from the cuts has barely moved for a while. That proves nothing, so the status is `limit`. */
export function boundStall(options: StallOptions = {}): StoppingRule {
  checkOptionNames("boundStall()", options, ["iterations", "tolerance"]);
  const iterations = checkNumber("boundStall(): iterations", options.iterations ?? 100, { min: 1, integer: true });
  const tolerance = checkNumber("boundStall(): tolerance", options.tolerance ?? 1e-6, { min: 0 });
  return {
    name: "bound-stall",
    start() {
      const history: number[] = [];
      return ({ lower }) => {
        const earlier = history.at(-iterations);
        history.push(lower);
        if (earlier === undefined || !(lower === earlier || lower - earlier <= tolerance * Math.abs(lower)))
          return undefined;
        return {
          status: "limit",
          reason: `The bound moved by less than ${tolerance} of itself in ${iterations} iterations.`,
        };
      };
    },
  };
}
