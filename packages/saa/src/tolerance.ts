import { checkNumber, OptionError } from "@recourse/core";

/** How near to optimal the decision must be. Give at most one. */
export interface ToleranceOptions {
  /** As a share of the objective's size, which counts as at least 1e-3. Defaults to 1e-3. */
  readonly gap?: number;
  /** In units of the objective. */
  readonly epsilon?: number;
}

/** ε, given a figure for the objective. */
export type Tolerance = (objective: number) => number;

/** As in `relativeDistance`. */
const LEAST_SIZE = 1e-3;

/** Checks the options, and returns the tolerance that they ask for. */
export function toleranceOption(place: string, { gap, epsilon }: ToleranceOptions): Tolerance {
  if (epsilon === undefined) {
    const share = checkNumber(`${place}: gap`, gap ?? 1e-3, { above: 0 });
    return (objective) => share * Math.max(LEAST_SIZE, Math.abs(objective));
  }
  if (gap !== undefined) throw new OptionError(`${place} takes a relative gap or an absolute epsilon, not both.`);
  checkNumber(`${place}: epsilon`, epsilon, { above: 0 });
  return () => epsilon;
}
