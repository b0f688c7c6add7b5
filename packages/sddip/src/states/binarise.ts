import {
  checkNumber,
  checkOptionNames,
  OptionError,
  type StateMap,
  type StateTransform,
  suggestName,
  UnsupportedError,
} from "@recourse/core";
import {
  type Boundary,
  damaged,
  findBoundaries,
  requireLimits,
  type StateRange,
  savedByState,
  savedRange,
} from "./boundaries.js";
import { type Code, Layout } from "./code.js";
import { Recoder } from "./recode.js";

/** The options of `binarise`. */
export interface BinariseOptions {
  /**
   * The step of the grid for continuous states, counted from each one's lower limit: one number, or one for each name,
   * where `stock` also stands for `stock[0]`, `stock[1]`, and so on. Integer states need none.
   */
  readonly precision?: number | Readonly<Record<string, number>>;
  /** Rewrite only the states that leave the first so many stages. Defaults to all. */
  readonly stages?: number;
}

/** A state as `lower + step · Σ 2^k · bit[k]`. */
interface Expansion extends Code {
  readonly step: number;
}

const PLACE = "binarise()";
/** A solver takes a bit within about 1e-6 of a whole number as whole. With more bits, that error exceeds a step. */
const MOST_BITS = 20;
/** In steps. */
const ROUND_OFF = 1e-6;

/**
 * Replaces each state by its binary expansion (Zou, Ahmed and Sun, "Stochastic dual dynamic integer programming", §5).
 * That is exact for integer states. A continuous one is confined to a grid, and the bounds are then labelled as those
 * of the binarised problem.
 */
export function binarise(options: BinariseOptions = {}): StateTransform {
  checkOptionNames(PLACE, options, ["precision", "stages"]);
  const { precision, stages = Infinity } = options;
  if (options.stages !== undefined) checkNumber(`${PLACE}: stages`, stages, { min: 1, integer: true });
  if (typeof precision === "object" && precision !== null) {
    for (const [name, step] of Object.entries(precision))
      checkNumber(`${PLACE}: precision of "${name}"`, step, { above: 0 });
  } else if (precision !== undefined) checkNumber(`${PLACE}: precision`, precision, { above: 0 });
  return {
    name: "binarise",
    ...(stages === Infinity && { states: "binary" }),
    async apply(problem, context) {
      const boundaries = await findBoundaries(problem, context);
      checkNames(precision, boundaries);
      const saved = context.saved && savedByState(PLACE, boundaries, context.saved);
      const expansions = boundaries.map((boundary, index) => {
        if (saved) return savedExpansions(boundary, saved[index], precision);
        if (problem.nodes[boundary.parents[0]].stage >= stages) return undefined;
        requireLimits(PLACE, problem, boundary);
        return boundary.ranges.map((range) => expansion(range, requiredStep(range, precision)));
      });
      const layouts = expansions.map((codes) => codes && new Layout(codes));
      const exact = expansions.every((codes) => (codes ?? []).every(({ range }) => !isGridded(range)));
      const label = exact ? problem.label : problem.label === "true" ? "binarised" : `${problem.label} and binarised`;
      const recoder = new Recoder(problem, boundaries);
      return {
        ...recoder.encoding(layouts, label),
        ...(!exact && { fallback: recoder.recoded(layouts, label, true) }),
        stateMap(node) {
          const index = recoder.exitOf(node);
          return expansions[index] && expanded(expansions[index], layouts[index] as Layout);
        },
      };
    },
  };
}

function isGridded({ integer, binary, lower, upper }: StateRange): boolean {
  return !integer && !binary && lower < upper;
}

function expansion(range: StateRange, step: number): Expansion {
  const { name, lower, upper } = range;
  const data = [lower, upper, step];
  if (range.binary) return { range, step, data, kept: true, labels: [], rows: () => [], encode: () => [] };
  const steps = Math.floor((upper - lower) / step + ROUND_OFF);
  const bits = steps.toString(2).length;
  if (bits > MOST_BITS) {
    throw new UnsupportedError(
      `${PLACE}: "${name}" would need ${bits} bits, and solvers resolve only ${MOST_BITS}. ` +
        `Narrow its range from ${lower} to ${upper}, ${range.integer ? "" : "choose a coarser precision, "}or use lift().`,
    );
  }
  const weights = Array.from({ length: bits }, (_, bit) => step * 2 ** bit);
  return {
    range,
    step,
    data,
    kept: false,
    labels: weights.map((_, bit) => `bit${bit}`),
    // Loosely, the bits are the state rounded down (Ding, Ahmed and Shapiro, §10.4).
    rows: (state, binaries, loosely) => [
      {
        columns: [state, ...binaries],
        values: [1, ...weights.map((weight) => -weight)],
        lower,
        upper: loosely && isGridded(range) ? lower + step : lower,
      },
    ],
    encode(value) {
      const exact = (value - lower) / step;
      const whole = Math.max(0, Math.min(steps, Math.round(exact)));
      const remainder = Math.abs(exact - whole) > 1e-9 ? exact - whole : 0;
      return weights.map((_, bit) => ((whole >> bit) & 1) + (bit === 0 ? remainder : 0));
    },
  };
}

function expanded(expansions: readonly Expansion[], layout: Layout): StateMap {
  return {
    substitutions: expansions.map(({ kept, range, step }, state) => {
      if (kept) return { constant: 0, entries: [layout.places[state]], weights: [1] };
      const entries = layout.binaries[state];
      return { constant: range.lower, entries, weights: entries.map((_, bit) => step * 2 ** bit) };
    }),
    carry: (state) => layout.encode(state),
  };
}

function savedExpansions(
  { ranges }: Boundary,
  saved: readonly (readonly number[])[],
  precision: BinariseOptions["precision"],
): Expansion[] | undefined {
  if (saved.every((numbers) => numbers.length === 0)) return undefined;
  return ranges.map((range, state) => {
    const step = saved[state][2];
    if (!(step > 0)) throw damaged(PLACE);
    const given = givenStep(range, precision) ?? step;
    if (given === step) return expansion(savedRange(PLACE, range, saved[state]), step);
    throw new OptionError(
      `${PLACE}: the saved policy has the precision ${step} for "${range.name}", not ${given}. Leave precision out, or train afresh.`,
    );
  });
}

function givenStep(range: StateRange, precision: BinariseOptions["precision"]): number | undefined {
  if (!isGridded(range)) return 1;
  if (typeof precision !== "object") return precision;
  const key = [range.name, arrayName(range.name)].find((name) => Object.hasOwn(precision, name));
  return key === undefined ? undefined : precision[key];
}

function requiredStep(range: StateRange, precision: BinariseOptions["precision"]): number {
  const step = givenStep(range, precision);
  if (step !== undefined) return step;
  throw new OptionError(
    `${PLACE}: "${range.name}" is continuous, so it needs a precision: the step of its grid from ${range.lower} to ` +
      `${range.upper}. Give one, or use lift(), which needs no grid.`,
  );
}

function checkNames(precision: BinariseOptions["precision"], boundaries: readonly Boundary[]): void {
  if (typeof precision !== "object") return;
  const known = new Set(boundaries.flatMap(({ ranges }) => ranges.flatMap(({ name }) => [name, arrayName(name)])));
  const unknown = Object.keys(precision).find((name) => !known.has(name));
  if (unknown === undefined) return;
  throw new OptionError(`${PLACE}: there is no state "${unknown}". ${suggestName(unknown, [...known])}`);
}

function arrayName(name: string): string {
  return name.replace(/\[.*\]$/, "");
}
