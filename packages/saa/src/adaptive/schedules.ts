import { checkChoice, checkNumber, checkOptionNames, checkPlugin } from "@recourse/core";
import { wholeSize } from "../sizes.js";

/** An outer iteration that has just ended. */
export interface Completed {
  /** Counted from 1. */
  readonly iteration: number;
  readonly samples: number;
  readonly innerIterations: number;
}

/** Decides how the sample grows. */
export interface Schedule {
  /** Begins a run at the size `first`. The function it returns gives each next size, which must never fall. */
  start(first: number): (last: Completed) => number;
}

/** Adds `step` scenarios each time. It is too slow for the paper's consistency theorem, but not for its stopping rule. */
export function linearSchedule(step = 100): Schedule {
  checkNumber("linearSchedule(): step", step, { min: 1, integer: true });
  return { start: () => (last) => last.samples + step };
}

/** Multiplies the size by `rate` each time (SS-C), which attains the Monte Carlo rate in the total work. */
export function geometricSchedule(rate = 1.5): Schedule {
  checkNumber("geometricSchedule(): rate", rate, { above: 1 });
  return { start: () => (last) => wholeSize(rate * last.samples) };
}

/** Iteration ℓ has ℓ^`power` times the first size (SS-D). */
export function polynomialSchedule(power = 3): Schedule {
  checkNumber("polynomialSchedule(): power", power, { min: 1 });
  return { start: (first) => (last) => wholeSize(first * (last.iteration + 1) ** power) };
}

/** The rates of a dynamic schedule. */
export interface DynamicRates {
  /** c₀, above 1. Defaults to 1.05. */
  readonly min?: number;
  /** c_h. Defaults to 3. */
  readonly max?: number;
  /** Defaults to 1.5, or the nearer limit. */
  readonly start?: number;
}

/** An inner loop with more iterations than this shows that the sample changed much. */
const LONG_LOOP = 4;

/** A geometric schedule whose growth doubles after an inner loop of one iteration, and halves after a long one (§7.1). */
export function dynamicSchedule(rates: DynamicRates = {}): Schedule {
  const place = "dynamicSchedule()";
  checkOptionNames(place, rates, ["min", "max", "start"]);
  const min = checkNumber(`${place}: min`, rates.min ?? 1.05, { above: 1 });
  const max = checkNumber(`${place}: max`, rates.max ?? 3, { min });
  const first = checkNumber(`${place}: start`, rates.start ?? Math.min(max, Math.max(min, 1.5)), { min, max });
  return {
    start() {
      let rate = first;
      return ({ samples, innerIterations }) => {
        if (innerIterations === 1) rate = Math.min(2 * rate - 1, max);
        if (innerIterations > LONG_LOOP) rate = Math.max(min, (rate + 1) / 2);
        return wholeSize(rate * samples);
      };
    },
  };
}

const BY_NAME = {
  geometric: geometricSchedule,
  linear: linearSchedule,
  dynamic: dynamicSchedule,
  polynomial: polynomialSchedule,
};

/** A built-in schedule with its defaults. */
export type ScheduleName = "geometric" | "linear" | "dynamic" | "polynomial";

/** The schedule that an option asks for. */
export function scheduleOption(name: string, option: Schedule | ScheduleName = "geometric"): Schedule {
  if (typeof option === "string") return BY_NAME[checkChoice(name, option, Object.keys(BY_NAME) as ScheduleName[])]();
  checkPlugin(name, option, "start", "geometricSchedule(2)");
  return option;
}
