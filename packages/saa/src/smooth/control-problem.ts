import { normalCdf } from "@recourse/sampling";
import { wholeSize } from "../sizes.js";
import type { Estimates } from "./estimators.js";
import type { Control, StageOutlook } from "./policies.js";

/** How finely the control problem is discretised (§3.3). */
export interface ControlGrid {
  /** s: the stages that are planned after the next. */
  readonly horizon: number;
  /** d_N. */
  readonly sampleSizes: number;
  /** d_n. */
  readonly stepCounts: number;
  /** d_f, a multiple of 3. */
  readonly states: number;
}

/** S-SSCP: a stochastic shortest path through values of the objective, which ends within ε of the optimum. */
export interface ControlProblem {
  /** Rising. The first is terminal. */
  readonly states: readonly number[];
  readonly start: number;
  readonly stages: number;
  readonly controls: readonly Control[];
  /** Eq. 33. */
  work(control: Control): number;
  /** The probability of each next state. */
  transitions(state: number, control: Control): Float64Array;
}

/** Where a plan leads. The two parts stay apart, since an end cost of 1e20 would drown the work in one number. */
export interface Prospect {
  /** The probability of not reaching the terminal state in time. */
  readonly miss: number;
  readonly work: number;
}

const END_COST = 1e20;
/** Chances of a miss that agree to this share are equal. */
const TIE = 1e-9;
const NEGLIGIBLE = 1e-6;
/** The normal's tail beyond this many deviations is lost in rounding. */
const FAR = 8.5;
/** Δ_N^min, and γ_N of the default policy. */
export const LEAST_GROWTH = 1.1;
const MOST_GROWTH = 100;
/** γ_n of the default policy too. */
export const FEWEST_STEPS = 3;
/** A rate next to 1 would ask for steps without end. */
export const MOST_STEPS = 10_000;

/** The control problem before a stage whose estimates do not seem optimal. */
export function controlProblem(outlook: StageOutlook, grid: ControlGrid): ControlProblem {
  const { estimates, lastSamples, maxSamples, verificationSamples } = outlook;
  const { cost, optimum, epsilon, deviation, rate, stepWork, verificationWork } = estimates;
  const start = (2 * grid.states) / 3;
  const states = [
    ...evenPoints(optimum + epsilon, cost, start + 1),
    ...evenPoints(cost, cost + (1.96 * deviation) / Math.sqrt(lastSamples), grid.states / 3).slice(1),
  ];
  const growing = evenPoints(LEAST_GROWTH * lastSamples, MOST_GROWTH * lastSamples, grid.sampleSizes);
  const sizes = new Set([...growing.map((size) => Math.min(maxSamples, wholeSize(size))), maxSamples]);
  const enough = Math.ceil(Math.log((0.1 * epsilon) / (cost - optimum)) / Math.log(rate));
  const longest = Math.min(MOST_STEPS, Math.max(10, enough));
  const counts = new Set(evenPoints(FEWEST_STEPS, longest, grid.stepCounts).map(Math.round));
  return {
    ...{ states, start, stages: grid.horizon + 1 },
    controls: [...sizes].flatMap((samples) => [...counts].map((steps) => ({ samples, steps }))),
    work: ({ samples, steps }) => stepWork * samples * steps + verificationWork * verificationSamples,
    transitions: (state, control) => transitionsFrom(states[state], states, control, estimates),
  };
}

/** Eqs. 29 to 31: the next value is normal and at least p*, and each state takes the mass just below it. */
export function transitionsFrom(
  value: number,
  states: readonly number[],
  { samples, steps }: Control,
  { optimum, rate, deviation }: Pick<Estimates, "optimum" | "rate" | "deviation">,
): Float64Array {
  const mean = optimum + rate ** steps * (value - optimum);
  const error = deviation / Math.sqrt(samples);
  const below = (limit: number): number =>
    Math.abs(limit - mean) < FAR * error ? normalCdf((limit - mean) / error) : Number(limit >= mean);
  const masses = new Float64Array(states.length);
  const truncated = error > 0 ? below(optimum) : 0;
  let [reached, total] = [truncated, 0];
  for (let state = 0; state < states.length; state++) {
    const next = state === states.length - 1 ? 1 : below(states[state]);
    if (next - reached > NEGLIGIBLE * (1 - truncated)) masses[state] = next - reached;
    total += masses[state];
    reached = next;
  }
  for (let state = 0; state < states.length; state++) masses[state] /= total;
  return masses;
}

/** The best first control and its prospect, by backward recursion. */
export function solveControlProblem(problem: ControlProblem): Prospect & { readonly control: Control } {
  const { states, controls } = problem;
  const works = controls.map((control) => problem.work(control));
  const moves = states.map((_, state) => (state === 0 ? [] : controls.map((each) => problem.transitions(state, each))));
  let plans = states.map((_, state) => ({ miss: Number(state > 0), work: 0, control: controls[0] }));
  for (let stage = 0; stage < problem.stages; stage++) {
    const later = plans;
    plans = later.map((plan, state) => {
      if (state === 0) return plan;
      return moves[state]
        .map((masses, index) => ({ control: controls[index], ...prospectOf(works[index], masses, later) }))
        .reduce((best, other) => (isBetter(other, best) ? other : best));
    });
  }
  return plans[problem.start];
}

function prospectOf(stageWork: number, masses: Float64Array, later: readonly Prospect[]): Prospect {
  let [miss, work] = [0, stageWork];
  for (let state = 1; state < masses.length; state++) {
    miss += masses[state] * later[state].miss;
    work += masses[state] * later[state].work;
  }
  return { miss, work };
}

function isBetter(first: Prospect, second: Prospect): boolean {
  const risk = Math.abs(first.miss - second.miss) <= TIE * second.miss ? 0 : first.miss - second.miss;
  return END_COST * risk + (first.work - second.work) < 0;
}

function evenPoints(from: number, to: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => from + ((to - from) * index) / Math.max(1, count - 1));
}
