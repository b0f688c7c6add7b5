import {
  checkNumber,
  checkOptionNames,
  type Distribution,
  dot,
  type Expression,
  multistage,
  multivariateLognormal,
  type Operand,
  type Problem,
  type Stage,
  sampler,
  sum,
} from "@recourse/core";
import { draw, sampleProblem } from "@recourse/sampling";

/** The size of a `cascade`. */
export interface CascadeOptions {
  /** Months. Defaults to 48. */
  readonly stages?: number;
  /** Defaults to 10. */
  readonly reservoirs?: number;
  /** In each reservoir at the start, from 20 to 120. Defaults to 50. */
  readonly storage?: number;
  /** Inflow outcomes in each month. Defaults to 10. */
  readonly samples?: number;
  /** Settles the sample. Defaults to 1. */
  readonly seed?: number;
}

/** The inflow is `max(most - exp(normal(mean, deviation)), 0)`. */
interface Season {
  readonly most: number;
  readonly mean: number;
  readonly deviation: number;
}

const ORDINARY: Season = { most: 5, mean: 0.6, deviation: 0.3 };
const SEASONS: Readonly<Record<number, Season>> = {
  3: { most: 15, mean: 1.5, deviation: 0.5 },
  9: { most: 10, mean: 1, deviation: 0.5 },
  11: { most: 5, mean: 0.5, deviation: 0.4 },
};
const DEMANDS = [117, 117, 117, 117, 117, 176, 293, 176, 117, 117, 117, 117];
const CORRELATION = 0.9;
/** The first, fourth and seventh reservoirs have inflows of their own. */
const FED = [0, 3, 6];
/** The mean of January's inflow. */
const FIRST_INFLOW = 3.0942;
const STORAGE = { min: 20, max: 120 };
const TURBINE = { flows: [10, 25, 50], powers: [11, 26, 50] };
/** The thermal cost is the highest of these lines. */
const THERMAL = [
  { slope: 1, intercept: 0 },
  { slope: 2, intercept: -10 },
  { slope: 8, intercept: -130 },
];

/**
 * Reservoirs in series with left-skewed inflows (Duque and Morton, "Distributionally robust stochastic dual dynamic
 * programming", §6.1). The problem is a sample, and keeps the true inflows for `simulate`.
 */
export function cascade(options: CascadeOptions = {}): Problem {
  checkOptionNames("cascade()", options, ["stages", "reservoirs", "storage", "samples", "seed"]);
  const { stages = 48, reservoirs = 10, storage = 50, samples = 10, seed } = options;
  checkNumber("cascade(): reservoirs", reservoirs, { min: 1, integer: true });
  checkNumber("cascade(): storage", storage, STORAGE);
  const fed = FED.filter((reservoir) => reservoir < reservoirs);
  const problem = multistage({ name: "cascade", stages }, (stage, t) => {
    const season = SEASONS[t % 12] ?? ORDINARY;
    const inflows = t === 0 ? fed.map(() => FIRST_INFLOW) : stage.randoms("inflow", inflowLaw(season, fed.length));
    const hydro = river(
      stage,
      storage,
      Array.from({ length: reservoirs }, (_, reservoir) => inflows[fed.indexOf(reservoir)] ?? 0),
    );
    const thermal = stage.variable("thermal", { min: 0 });
    const fuel = stage.variable("fuel", { min: 0 });
    stage.require("demand", hydro.plus(thermal).eq(DEMANDS[t % 12]));
    for (const [tier, { slope, intercept }] of THERMAL.entries()) {
      stage.require(`fuel[${tier}]`, fuel.ge(thermal.times(slope).plus(intercept)));
    }
    stage.cost(fuel);
  });
  return sampleProblem(problem, { samples, seed });
}

/** Writes the reservoirs from the top down, and returns the power that they make. */
function river(stage: Stage, initial: number, inflows: readonly Operand[]): Expression {
  const storages = stage.states("storage", inflows.length, { ...STORAGE, initial });
  const spills = stage.variables("spill", inflows.length, { min: 0 });
  let fromAbove: Operand = 0;
  const powers = storages.map((storage, reservoir) => {
    const usage = stage.variables(`turbine${reservoir}`, TURBINE.flows.length, { min: 0 });
    const outflow = dot(TURBINE.flows, usage).plus(spills[reservoir]);
    stage.require(`usage[${reservoir}]`, sum(usage).le(1));
    stage.require(`water[${reservoir}]`, storage.out.eq(storage.in.plus(inflows[reservoir], fromAbove).minus(outflow)));
    fromAbove = outflow;
    return dot(TURBINE.powers, usage);
  });
  return sum(powers);
}

function inflowLaw({ most, mean, deviation }: Season, count: number): Distribution {
  const means = new Array<number>(count).fill(mean);
  const covariance = means.map((_, row) =>
    means.map((_, column) => (row === column ? 1 : CORRELATION) * deviation ** 2),
  );
  const losses = multivariateLognormal(means, covariance);
  return sampler((stream) => draw(losses, stream).map((loss) => Math.max(most - loss, 0)), count);
}
