import { figure, functionValue, ModelError, type NonlinearFunction, type NonlinearTerm } from "@recourse/core";

/** The least and the greatest value of something. */
export type Interval = readonly [number, number];

/** Some arguments, followed by a value. */
export type Vertex = readonly number[];

/** More half-waves than this would need more binaries than a stage can carry. */
const MOST_ARCHES = 500;
/** Beyond this, a MILP cannot tell a term's small values apart. */
const LARGEST_VALUE = 1e12;
const PROBES = 8;

/** Refuses a term whose argument can leave its function's domain. */
export function checkDomain(term: NonlinearTerm, [[least, most]]: readonly Interval[]): void {
  const applied = term.function;
  const exponent = applied.kind === "power" ? applied.exponent : 1;
  const isWhole = Number.isInteger(exponent);
  const demand =
    ((applied.kind === "log" || (!isWhole && exponent < 0)) && least <= 0 && "be positive") ||
    (!isWhole && least < 0 && "not be negative") ||
    (exponent < 0 && least <= 0 && most >= 0 && "not be 0") ||
    (isWave(applied) && most - least > MOST_ARCHES * Math.PI && `span at most ${MOST_ARCHES} half-waves`);
  if (!demand) return;
  throw new ModelError(
    `${term.place}: the argument of ${term.name} must ${demand}, but ranges from ${figure(least)} to ${figure(most)}. ` +
      "Narrow the min and max of its variables, or give the argument a variable of its own with such limits.",
  );
}

/** The points inside an interval between which a built-in function is smooth, and either convex or concave. */
export function naturalBreaks(applied: NonlinearFunction, [least, most]: Interval): number[] {
  if (isWave(applied)) return multiplesWithin(Math.PI, [least, most]);
  const turnsAtZero = applied.kind === "abs" || (applied.kind === "power" && applied.exponent % 2 === 1);
  return turnsAtZero && least < 0 && most > 0 ? [0] : [];
}

/** Whether a function is known to be convex or concave on a whole interval. */
export function shapeOf(applied: NonlinearFunction, interval: Interval): "convex" | "concave" | undefined {
  if (applied.kind === "exp" || applied.kind === "abs") return "convex";
  if (applied.kind === "user" || applied.kind === "product" || naturalBreaks(applied, interval).length > 0) return;
  const middle = (interval[0] + interval[1]) / 2;
  if (applied.kind === "sin") return Math.sin(middle) < 0 ? "convex" : "concave";
  if (applied.kind !== "power") return "concave";
  const { exponent } = applied;
  return exponent * (exponent - 1) * middle ** (exponent - 2) >= 0 ? "convex" : "concave";
}

/** An interval that holds every value of a term on a box. It is the least one, except for a user's function. */
export function valueRange(term: NonlinearTerm, box: readonly Interval[]): Interval {
  const values = extremeValues(term, box);
  return [Math.min(...values), Math.max(...values)];
}

/**
 * The vertices of a polytope that holds a term's graph over a box without natural breaks. It meets the graph at the
 * box's corners, and holds the polytope of every part of the box, so refining never loosens a relaxation.
 */
export function enclose(term: NonlinearTerm, box: readonly Interval[]): Vertex[] {
  const applied = term.function;
  const [least, most] = box[0];
  // The hull of these four is McCormick's envelope.
  if (applied.kind === "product") return box[0].flatMap((first) => box[1].map((second) => on(term, first, second)));
  const [left, right] = [on(term, least), on(term, most)];
  if (least === most) return [left];
  const chord = (right[1] - left[1]) / (most - least);
  if (applied.kind !== "user") {
    const middle = (least + most) / 2;
    return [left, right, ...crossing(left, right, slopeOf(applied, least, middle), slopeOf(applied, most, middle))];
  }
  // No slope differs from the chord's by more than the curvature times half the width.
  const spread = (applied.curvature * (most - least)) / 2;
  const slopes = [Math.max(-applied.lipschitz, chord - spread), Math.min(applied.lipschitz, chord + spread)] as const;
  checkSlopes(term, box[0], slopes);
  return [left, right, ...crossing(left, right, slopes[0], slopes[1]), ...crossing(left, right, slopes[1], slopes[0])];
}

/** An interval cut into equal parts. */
export function equalParts([least, most]: Interval, count: number): Interval[] {
  const end = (part: number): number => (part === count ? most : least + ((most - least) * part) / count);
  return Array.from({ length: count }, (_, part) => [end(part), end(part + 1)]);
}

function extremeValues(term: NonlinearTerm, box: readonly Interval[]): number[] {
  const { kind } = term.function;
  const [interval] = box;
  if (kind === "product") return enclose(term, box).map((vertex) => vertex[2]);
  if (kind === "user")
    return equalParts(interval, 16).flatMap((part) => enclose(term, [part]).map(([, value]) => value));
  const zero = interval[0] < 0 && interval[1] > 0 ? [0] : [];
  const turns = isWave(term.function) ? multiplesWithin(Math.PI / 2, interval) : zero;
  return [...interval, ...turns].map((argument) => on(term, argument)[1]);
}

function isWave({ kind }: NonlinearFunction): boolean {
  return kind === "sin" || kind === "abs-sin";
}

function on(term: NonlinearTerm, ...point: number[]): Vertex {
  const value = functionValue(term.function, point);
  // The sine of a multiple of π is not quite zero in floating point, and a logarithm or a root of it would tell.
  if (isWave(term.function) && Math.abs(value) <= 2 * Number.EPSILON * Math.abs(point[0])) return [...point, 0];
  if (typeof value === "number" && Math.abs(value) <= LARGEST_VALUE) return [...point, value];
  throw new ModelError(
    `${term.place}: ${term.name} is ${value} at ${point.map((argument) => figure(argument)).join(" and ")}, and must be ` +
      `a number below ${LARGEST_VALUE.toExponential()} in size. Narrow the min and max of its variables.`,
  );
}

/** Where the line that leaves the left point meets the one that reaches the right point, unless they are one line. */
function crossing(left: Vertex, right: Vertex, leaving: number, arriving: number): Vertex[] {
  if (leaving === arriving) return [];
  const width = right[0] - left[0];
  const share = ((right[1] - left[1]) / width - arriving) / (leaving - arriving);
  const step = width * Math.min(1, Math.max(0, share));
  // The flatter line gives the height, since a root leaves zero vertically.
  const height =
    Math.abs(leaving) < Math.abs(arriving) ? left[1] + leaving * step : right[1] - arriving * (width - step);
  return [[left[0] + step, height]];
}

/** The derivative at `argument`, from the side of `inside`. */
function slopeOf(applied: NonlinearFunction, argument: number, inside: number): number {
  switch (applied.kind) {
    case "power":
      return applied.exponent * argument ** (applied.exponent - 1);
    case "exp":
      return Math.exp(argument);
    case "log":
      return 1 / argument;
    case "sin":
      return Math.cos(argument);
    case "abs-sin":
      return Math.sign(Math.sin(inside)) * Math.cos(argument);
    default:
      return Math.sign(inside);
  }
}

/** Values can refute a user's bound, though they never prove it. */
function checkSlopes(term: NonlinearTerm, interval: Interval, [flattest, steepest]: Interval): void {
  for (const [start, end] of equalParts(interval, PROBES)) {
    const [from, to] = [on(term, start)[1], on(term, end)[1]];
    const roundOff = 1e-9 * (1 + Math.abs(from) + Math.abs(to));
    if (to - from >= flattest * (end - start) - roundOff && to - from <= steepest * (end - start) + roundOff) continue;
    throw new ModelError(
      `${term.place}: ${term.name} has the slope ${figure((to - from) / (end - start))} between ${figure(start)} and ` +
        `${figure(end)}, which its stated bounds rule out. Raise its lipschitz or curvature.`,
    );
  }
}

function multiplesWithin(step: number, [least, most]: Interval): number[] {
  const multiples: number[] = [];
  for (let count = Math.ceil(least / step); count * step < most; count++) {
    if (count * step > least) multiples.push(count * step);
  }
  return multiples;
}
