import { checkVector, ModelError, type PathSampler, type Stream } from "@recourse/core";
import { checkSampleSize } from "../problems/node-sample.js";
import { permutation } from "../samplers/designs.js";

/** A process's value in each stage: a number or a vector. */
export type Path = ArrayLike<number | ArrayLike<number>>;

/** Paths in random order, stored stage by stage. */
export interface PathTable {
  readonly count: number;
  readonly stages: readonly { readonly dimension: number; readonly points: Float64Array }[];
  /** Draws further paths like these. */
  readonly process: PathSampler;
}

const PLACE = "fitMarkovChain()";

/** Draws `count` paths, each from its own stream. */
export function drawPaths(sampler: (stream: Stream) => Path, count: number, stream: Stream): PathTable {
  const stages = tabulate(count, (row) => [row, sampler(stream.derive(row))]);
  const process: PathSampler = (pathStream) =>
    Array.from(sampler(pathStream), (value) => (typeof value === "number" ? [value] : Array.from(value)));
  return { count, stages, process };
}

/** Copies given paths. Their process picks one of them, each with the same chance. */
export function copyPaths(paths: readonly Path[], stream: Stream): PathTable {
  const order = permutation(paths.length, stream);
  const stages = tabulate(paths.length, (row) => [order[row], paths[order[row]]]);
  const process: PathSampler = (pathStream) => {
    const row = Math.floor(pathStream.next() * order.length);
    return stages.map(({ dimension, points }) => [...points.subarray(row * dimension, (row + 1) * dimension)]);
  };
  return { count: paths.length, stages, process };
}

function tabulate(count: number, read: (row: number) => [label: number, path: Path]): PathTable["stages"] {
  let stages: PathTable["stages"] = [];
  for (let row = 0; row < count; row++) {
    const [label, path] = read(row);
    if (typeof path !== "object" || !(path?.length > 0)) {
      throw new ModelError(`${PLACE}: path ${label} must be an array with a number or a vector for each stage.`);
    }
    if (row === 0) stages = allocate(path, count);
    if (path.length !== stages.length) {
      throw new ModelError(
        `${PLACE}: path ${label} has ${path.length} stages and another has ${stages.length}. Give all the same number.`,
      );
    }
    for (let stage = 0; stage < stages.length; stage++) {
      const { dimension, points } = stages[stage];
      const value = path[stage];
      const vector = typeof value === "object" ? value : [value];
      if (!store(vector, dimension, points, row))
        checkVector(`${PLACE}, path ${label}, stage ${stage}`, vector, dimension);
    }
  }
  return stages;
}

function allocate(path: Path, count: number): PathTable["stages"] {
  const dimensions = Array.from(path, (value) => (typeof value === "object" && value?.length) || 1);
  const width = dimensions.reduce((total, dimension) => total + dimension);
  checkSampleSize(PLACE, count, width);
  return dimensions.map((dimension) => ({ dimension, points: new Float64Array(count * dimension) }));
}

/** Returns whether the vector was sound. Naming its place first would cost more than the copy. */
function store(vector: ArrayLike<number>, dimension: number, points: Float64Array, row: number): boolean {
  if (vector?.length !== dimension) return false;
  for (let component = 0; component < dimension; component++) {
    if (!Number.isFinite(vector[component])) return false;
    points[row * dimension + component] = vector[component];
  }
  return true;
}
