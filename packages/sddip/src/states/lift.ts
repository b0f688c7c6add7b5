import {
  type CutRequest,
  checkChoice,
  checkFlag,
  checkNumber,
  checkOptionNames,
  type Encoding,
  type StateMap,
  type StateTransform,
  type Visit,
  type Work,
} from "@recourse/core";
import { damaged, findBoundaries, requireLimits, type StateRange, savedByState, savedRange } from "./boundaries.js";
import { Layout } from "./code.js";
import { Partition } from "./partition.js";
import { Recoder } from "./recode.js";

/** The options of `lift`. All have defaults. */
export interface LiftOptions {
  /** Split an interval at the visited state, the default, or in its middle. */
  readonly rule?: "incumbent" | "bisection";
  /**
   * Split only where the cuts fall short of the children's values, and a Benders cut would not raise them. Defaults to
   * false, which splits at every visit.
   */
  readonly lazy?: boolean;
  /** The most intervals for one state at one node. Defaults to 200. */
  readonly intervals?: number;
}

/** The partition of each state at one boundary. */
class Grid extends Layout {
  declare readonly codes: readonly Partition[];
}

const PLACE = "lift()";
/** Cuts that miss a value by this share of it count as reaching it. */
const TOLERANCE = 1e-8;

/**
 * SDDP-L (Yang and Yang, "Globally converging algorithm for multistage stochastic mixed-integer programs via enhanced
 * Lagrangian cuts", Algorithm 2). Before a visit gets cuts, the ranges of its states are split, and indicators of the
 * intervals join the state. Lagrangian cuts then reach the convex envelope on one cell, and not only on the whole box.
 */
export function lift(options: LiftOptions = {}): StateTransform {
  checkOptionNames(PLACE, options, ["rule", "lazy", "intervals"]);
  const { lazy = false } = options;
  checkFlag(`${PLACE}: lazy`, lazy);
  const settings = {
    rule: checkChoice(`${PLACE}: rule`, options.rule ?? "incumbent", ["incumbent", "bisection"]),
    intervals: checkNumber(`${PLACE}: intervals`, options.intervals ?? 200, { min: 1, integer: true }),
    lazy,
  };
  return {
    name: "lift",
    states: "lifted",
    async apply(problem, context) {
      const boundaries = await findBoundaries(problem, context);
      for (const boundary of boundaries) requireLimits(PLACE, problem, boundary);
      const saved = context.saved && savedByState(PLACE, boundaries, context.saved);
      const whole = boundaries.map(({ ranges }) => new Grid(ranges.map((range) => new Partition(range))));
      const grids = saved
        ? boundaries.map(
            ({ ranges }, index) => new Grid(ranges.map((range, state) => savedPartition(range, saved[index][state]))),
          )
        : whole;
      return lifted(new Recoder(problem, boundaries), whole, grids, settings);
    },
  };
}

function lifted(
  recoder: Recoder,
  before: readonly Grid[],
  grids: readonly Grid[],
  settings: Required<LiftOptions>,
): Encoding {
  const maps = grids.map((grid, index) => (grid === before[index] ? undefined : inheritance(before[index], grid)));
  const splitAt = (grid: Grid, { state }: Visit): Grid => {
    const codes = grid.codes.map((code, entry) =>
      code.size < settings.intervals ? code.split(state[entry], settings.rule) : code,
    );
    return codes.every((code, entry) => code === grid.codes[entry]) ? grid : new Grid(codes);
  };
  return {
    ...recoder.encoding(grids),
    stateMap: (node) => maps[recoder.exitOf(node)],
    *refine(visits, request) {
      const finer = [...grids];
      for (const visit of visits) {
        const index = recoder.exitOf(visit.node);
        const grid = splitAt(finer[index], visit);
        if (grid !== finer[index] && (!settings.lazy || (yield* needsTightCut(request(visit))))) finer[index] = grid;
        yield;
      }
      return finer.every((grid, index) => grid === grids[index]) ? undefined : lifted(recoder, grids, finer, settings);
    },
  };
}

/** Each old indicator is the sum of its descendants, so these inherit its coefficient in every cut. */
function inheritance(coarse: Grid, fine: Grid): StateMap {
  const descendants = fine.codes.map((code, state) => code.descendants(coarse.codes[state]));
  const sums = [
    ...coarse.places.map((place) => [place]),
    ...coarse.binaries.flatMap((indicators, state) =>
      indicators.map((_, interval) => descendants[state][interval].map((part) => fine.binaries[state][part])),
    ),
  ];
  return {
    substitutions: sums.map((entries) => ({ constant: 0, entries, weights: entries.map(() => 1) })),
    carry(old) {
      const carried = new Float64Array(fine.names.length);
      for (const [state, code] of fine.codes.entries()) {
        carried[state] = old[state];
        if (code.size === 1) continue;
        // At a break two intervals hold the state. It stays within the one that it was in.
        for (const [interval, parts] of descendants[state].entries()) {
          carried[fine.binaries[state][code.intervalAt(old[state], parts)]] =
            old[coarse.binaries[state][interval]] ?? 1;
        }
      }
      return carried;
    },
  };
}

function* needsTightCut({ children, state, trialCostToGo, aggregate }: CutRequest): Work<boolean> {
  const modelled = trialCostToGo("all");
  const exceeds = (values: number[]): boolean =>
    aggregate(Float64Array.from(values)) - modelled > TOLERANCE * Math.abs(modelled) + 1e-12;
  const tangents = children.map(({ oracle }) => oracle.relaxed(state));
  if (modelled === -Infinity || tangents.some(({ feasible }) => !feasible)) return false;
  if (exceeds(tangents.map(({ value }) => value))) return false;
  const values: number[] = [];
  for (const { oracle, probability } of children) {
    values.push(probability > 0 ? oracle.exact(state).bound : 0);
    yield;
  }
  return exceeds(values);
}

function savedPartition(range: StateRange, numbers: readonly number[]): Partition {
  const partition = new Partition(savedRange(PLACE, range, numbers), numbers.slice(2));
  if (!partition.isSound) throw damaged(PLACE);
  return partition;
}
