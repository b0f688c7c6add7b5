import type { Stream, Work } from "@recourse/core";
import { type Box, drawIndex, summarise } from "@recourse/sampling";
import { average } from "../evidence.js";
import { varyingAxes } from "./edmundson-madansky.js";
import { type JensenSolution, requireAbove } from "./recourse-model.js";

/** Crude Monte Carlo, proportional strata, or strata with the tangent as a control variate of weight 1 or fitted. */
export type UpperEstimator = "cmc" | "stp" | "scv1" | "scv";

/** An estimate of E Q(x, ξ) whose variance is about `deviation² / N`. */
export interface UpperEstimate {
  readonly mean: number;
  readonly deviation: number;
  /** For each cell, how far its conditional mean is estimated to lie above Q at its mean, and the deviation there. */
  readonly cells: readonly { readonly excess: number; readonly deviation: number }[];
}

/** On fewer draws a fitted weight fits the noise and hides the variance, so the weight stays 1. */
const LEAST_DRAWS_TO_FIT = 10;

/** Estimates the expected recourse from about `size` fresh draws (§4.1 and §4.2). */
export function* estimateUpper(
  solution: JensenSolution,
  cells: readonly Box[],
  estimator: UpperEstimator,
  size: number,
  stream: Stream,
): Work<UpperEstimate> {
  const counts =
    estimator === "cmc" ? randomCounts(cells, size, stream.derive("cells")) : proportionalCounts(cells, size);
  const samples: CellSample[] = [];
  for (const [index, cell] of cells.entries())
    samples.push(yield* sampleCell(solution, cell, counts[index], stream.derive(index)));
  const estimates = samples.map((sample) => cellEstimate(sample, estimator));
  if (estimator === "cmc") return { ...summarise(samples.flatMap(({ values }) => values)), cells: estimates };
  const expected = (value: (index: number) => number): number =>
    cells.reduce((total, { mass }, index) => total + mass * value(index), 0);
  return {
    mean: expected((index) => samples[index].centre + estimates[index].excess),
    deviation: Math.sqrt(expected((index) => estimates[index].deviation ** 2)),
    cells: estimates,
  };
}

interface CellSample {
  /** Q at the cell's mean. */
  readonly centre: number;
  readonly values: number[];
  /** The tangent's rise at each draw, whose conditional mean is zero. */
  readonly controls: number[];
}

/** Eq. 10, rounded up. Two draws are the fewest that have a variance. */
function proportionalCounts(cells: readonly Box[], size: number): number[] {
  return cells.map(({ mass }) => Math.max(2, Math.ceil(mass * size * (1 - 1e-12))));
}

/** Picking each draw's cell by its mass makes the draws independent and unconditional. */
function randomCounts(cells: readonly Box[], size: number, stream: Stream): number[] {
  const masses = cells.map(({ mass }) => mass);
  const counts = cells.map(() => 0);
  for (let draw = 0; draw < size; draw++) counts[drawIndex(masses, stream.next())]++;
  return counts;
}

function* sampleCell(solution: JensenSolution, cell: Box, count: number, stream: Stream): Work<CellSample> {
  const { value: centre, gradient } = solution.tangent(cell.mean);
  const sample: CellSample = { centre, values: [], controls: [] };
  const isSure = varyingAxes(cell).length === 0;
  const outcome = cell.mean.slice();
  while (sample.values.length < count) {
    if (!isSure) cell.draw(stream, outcome);
    const value = isSure ? centre : solution.value(outcome);
    const control = gradient.reduce((rise, slope, axis) => rise + slope * (outcome[axis] - cell.mean[axis]), 0);
    requireAbove(value - control, centre);
    sample.values.push(value);
    sample.controls.push(control);
    yield;
  }
  return sample;
}

function cellEstimate(sample: CellSample, estimator: UpperEstimator): UpperEstimate["cells"][number] {
  const { centre, values, controls } = sample;
  if (values.length === 0) return { excess: 0, deviation: 0 };
  const isFitted = estimator === "scv" && values.length >= LEAST_DRAWS_TO_FIT;
  const weight = isFitted ? fittedWeight(sample) : estimator === "scv" || estimator === "scv1" ? 1 : 0;
  const { count, mean, deviation } = summarise(values.map((value, draw) => value - centre - weight * controls[draw]));
  // Fitting uses up a degree of freedom.
  return { excess: mean, deviation: isFitted ? deviation * Math.sqrt((count - 1) / (count - 2)) : deviation };
}

/** Eq. 14. A control that does not vary, but for round-off, gets no weight. */
function fittedWeight({ values, controls }: CellSample): number {
  const [meanValue, meanControl] = [average(values), average(controls)];
  const variance = average(controls.map((control) => (control - meanControl) ** 2));
  const covariance = average(controls.map((control, draw) => (control - meanControl) * (values[draw] - meanValue)));
  return Math.sqrt(variance) > 1e-12 * (Math.abs(meanValue) + Math.abs(meanControl)) ? covariance / variance : 0;
}
