import {
  discrete,
  type GaussianDistribution,
  multivariateLognormal,
  type Operand,
  type PathSampler,
  type Stage,
} from "@recourse/core";
import { autoregressive, draw } from "@recourse/sampling";
import type { HydrothermalData, InflowMonth } from "./data.js";

/** Declares a stage's inflows, one for each region. */
export type Inflows = (stage: Stage) => readonly Operand[];

/** The calendar month whose inflows a stage has. */
export type MonthOf = (stage: number) => number;

type Process = Pick<HydrothermalData, "series" | "firstInflows">;

/** `inflow = (intercept + slope · last inflow) ∘ noise`, which is linear in the last inflow. */
interface Recursion {
  readonly intercept: readonly number[];
  readonly slope: readonly number[];
  readonly noise: GaussianDistribution;
}

/** Each stage draws one year of the record, the same for all regions, whatever came before. */
export function historicalInflows({ history, firstInflows }: HydrothermalData, monthOf: MonthOf): Inflows {
  return (stage) =>
    stage.index === 0
      ? firstInflows
      : stage.randoms("inflow", discrete(history.map((year) => year[monthOf(stage.index)])));
}

/** The inflows become states, so that only their noise is random, and that is independent between stages. */
export function timeSeriesInflows({ series, firstInflows }: Process, monthOf: MonthOf): Inflows {
  const recursions = recursionsOf(series);
  return (stage) => {
    const { intercept, slope, noise } = recursions[monthOf(stage.index)];
    return autoregressive(stage, "inflow", {
      dimension: firstInflows.length,
      lags: [slope],
      min: 0,
      ...(stage.index === 0 ? { known: firstInflows } : { intercept, noise, form: "multiplicative" }),
    });
  };
}

/** Paths of the same time series. */
export function inflowProcess({ series, firstInflows }: Process, monthOf: MonthOf, stages: number): PathSampler {
  const recursions = recursionsOf(series);
  return (stream) => {
    const path = [firstInflows];
    for (let stage = 1; stage < stages; stage++) {
      const { intercept, slope, noise } = recursions[monthOf(stage)];
      const shocks = draw(noise, stream);
      path.push(path[stage - 1].map((last, region) => (intercept[region] + slope[region] * last) * shocks[region]));
    }
    return path;
  };
}

function recursionsOf(series: readonly InflowMonth[]): Recursion[] {
  return series.map(({ level, persistence, covariance }, month) => {
    const lastLevel = series[(month + 11) % 12].level;
    return {
      intercept: level.map((value, region) => (1 - persistence[region]) * value),
      slope: level.map((value, region) => (persistence[region] * value) / lastLevel[region]),
      noise: multivariateLognormal(Array(level.length).fill(0), covariance),
    };
  });
}
