/** A named, repeatable source of uniform numbers. `@recourse/sampling` makes them from a seed. */
export interface Stream {
  /** The next number, strictly between 0 and 1. */
  next(): number;
  /** An independent stream that depends on this one's seed and name and on `name`, not on what was drawn. */
  derive(name: string | number): Stream;
}

/** Decides how a sample is spread. Distributions turn its points into outcomes. */
export interface Sampler {
  readonly name: string;
  /** Whether the points are independent of each other, as most confidence intervals require. */
  readonly independent: boolean;
  /** `count` points, one after another, each uniform on the open unit cube of the given dimension. */
  points(count: number, dimension: number, stream: Stream): Float64Array;
}
