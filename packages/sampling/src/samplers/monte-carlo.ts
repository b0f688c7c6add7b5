import { OptionError, type Sampler } from "@recourse/core";

/** Independent uniform points. A larger sample from the same stream extends a smaller one. */
export const monteCarlo: Sampler = {
  name: "monte-carlo",
  independent: true,
  points(count, dimension, stream) {
    const points = new Float64Array(count * dimension);
    for (let index = 0; index < points.length; index++) points[index] = stream.next();
    return points;
  },
};

/** The sampler that a function's `sampler` option asks for. */
export function samplerOption(place: string, sampler: Sampler = monteCarlo): Sampler {
  if (typeof sampler?.points === "function") return sampler;
  throw new OptionError(`${place}: sampler must be an object such as monteCarlo, latinHypercube or sobol.`);
}
