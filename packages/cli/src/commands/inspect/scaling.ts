import { type Distribution, discrete, isUncertaintySet, type Problem, type Program, realise } from "@recourse/core";
import { createStream, drawOutcome } from "@recourse/sampling";

/** The smallest and largest size among some finite, nonzero numbers. */
export interface Range {
  readonly min: number;
  readonly max: number;
}

/** The range of one row's entries. */
export interface RowRange extends Range {
  readonly node: string;
  readonly row: string;
}

/** How far a problem's numbers lie apart. A range is null where there are no such numbers. */
export interface Scaling {
  readonly ranges: Record<keyof typeof PARTS, Range | null>;
  /** The rows whose entries differ most, worst first. */
  readonly worstRows: readonly RowRange[];
}

type Numbers = (program: Program) => Float64Array[];

const PARTS: Record<"matrix" | "cost" | "bounds" | "rhs", Numbers> = {
  matrix: ({ matrix }) => [matrix.values],
  cost: ({ cost, quadratic }) => (quadratic ? [cost, quadratic.values] : [cost]),
  bounds: ({ lower, upper }) => [lower, upper],
  rhs: ({ rowLower, rowUpper }) => [rowLower, rowUpper],
};
const MOST_ROWS = 5;

/** Measures every node under one drawn outcome, since a random coefficient has no size of its own. */
export function scalingOf({ nodes }: Problem): Scaling {
  const stream = createStream(1, "inspect");
  const ranges: Scaling["ranges"] = { matrix: null, cost: null, bounds: null, rhs: null };
  const worstByName = new Map<string, RowRange>();
  for (const node of nodes) {
    const outcome = new Float64Array(node.model.symbols.length);
    drawOutcome(
      { ...node, noise: node.noise.map((factor) => ({ ...factor, law: drawable(factor.law) })) },
      stream,
      outcome,
    );
    const program = realise({ ...node.model, nonlinear: undefined }, outcome);
    for (const part of Object.keys(PARTS) as (keyof typeof PARTS)[]) {
      ranges[part] = PARTS[part](program).reduce(widened, ranges[part]);
    }
    const { starts, values } = program.matrix;
    for (const [index, row] of node.model.rowNames.entries()) {
      const range = widened(null, values.subarray(starts[index], starts[index + 1]));
      if (range && spread(range) > spread(worstByName.get(row)))
        worstByName.set(row, { node: node.name, row, ...range });
    }
  }
  const worstRows = [...worstByName.values()].sort((first, second) => spread(second) - spread(first));
  return { ranges, worstRows: worstRows.slice(0, MOST_ROWS) };
}

/** A set stands for one of its points. Finding one of a polytope takes an LP, so its symbols count as 1. */
function drawable(law: Distribution): Distribution {
  if (!isUncertaintySet(law)) return law;
  if (law.kind === "polytope") return discrete([new Float64Array(law.dimension).fill(1)]);
  return discrete([law.kind === "box" ? law.upper : law.kind === "budget" ? law.centre : law.points[0]]);
}

function spread(range: Range | undefined): number {
  return range ? range.max / range.min : 1;
}

function widened(range: Range | null, values: Float64Array): Range | null {
  let { min, max } = range ?? { min: Infinity, max: 0 };
  for (const value of values) {
    if (value === 0 || !Number.isFinite(value)) continue;
    min = Math.min(min, Math.abs(value));
    max = Math.max(max, Math.abs(value));
  }
  return max > 0 ? { min, max } : null;
}
