import { type LpBackend, type LpModel, type RunClock, RunEnded } from "@recourse/core";
import type { Engines } from "@recourse/lp-backend";

/** A MILP may run this far past the limit, so that the clock has passed it too when the search gives up. */
const OVERRUN_SECONDS = 0.02;
/** LPs go on for this long, so that a cut family can finish its visit with Benders cuts and keep those it has. */
const LP_GRACE_SECONDS = 0.3;

/**
 * Engines that keep to the clock's limit. A loop can pause only between visits, and one visit may take thousands of
 * MILPs, or a single endless one. A MILP that meets the limit returns its proven bound, and any later one throws.
 */
export function withDeadline(engines: Engines, clock: RunClock): Engines {
  return { ...engines, backend: punctual(engines.backend, clock), fallback: punctual(engines.fallback, clock) };
}

/** Throws `RunEnded` if the clock is past its limit by `grace`. */
export function checkDeadline(clock: RunClock, grace = 0): void {
  if (clock.seconds >= clock.limit + grace) throw new RunEnded("limit");
}

/** Gives work a share of the time that the clock has left, and returns whether it finished. */
export async function inTime(clock: RunClock, share: number, work: () => unknown): Promise<boolean> {
  const { limit, seconds } = clock;
  clock.limit = seconds + share * (limit - seconds);
  try {
    await work();
    return true;
  } catch (error) {
    if (error instanceof RunEnded && error.status === "limit") return false;
    throw error;
  } finally {
    clock.limit = limit;
  }
}

function punctual(backend: LpBackend, clock: RunClock): LpBackend {
  return {
    ...backend,
    createModel(program, extraRows) {
      const model = backend.createModel(program, extraRows);
      const isMilp = program.integer.includes(1);
      return withSolve(model, (limits) => {
        checkDeadline(clock, isMilp ? 0 : LP_GRACE_SECONDS);
        if (!isMilp || clock.limit === Infinity) return model.solve(limits);
        const seconds = Math.min(limits?.seconds ?? Infinity, clock.limit - clock.seconds + OVERRUN_SECONDS);
        return model.solve({ ...limits, seconds });
      });
    },
  };
}

/** The model with another `solve`. Any other member is the model's own, whatever a backend has added. */
function withSolve(model: LpModel, solve: LpModel["solve"]): LpModel {
  const inherited = new Proxy(model, {
    get(target, name, wrapper) {
      const member = Reflect.get(target, name);
      if (typeof member !== "function") return member;
      // Bound once and kept on the wrapper, so that inner loops do not pass through the proxy.
      const value = member.bind(target);
      Object.defineProperty(wrapper, name, { value, configurable: true });
      return value;
    },
  });
  return Object.create(inherited, { solve: { value: solve } });
}
