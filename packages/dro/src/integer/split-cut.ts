import { type Program, ProgramDraft, type Row } from "@recourse/core";
import { type Engines, rowOf, solveOnce } from "@recourse/lp-backend";

/** `Σ values[k] · z[columns[k]] >= lower`, with its largest entry of size one. */
type Inequality = Pick<Row, "columns" | "values" | "lower">;

/** The same with an entry for every column. */
interface Combination {
  readonly values: Float64Array;
  lower: number;
}

/** After scaling the cut's largest entry to one. */
const LEAST_VIOLATION = 1e-6;
const NEGLIGIBLE = 1e-10;

/**
 * A lift-and-project cut (Balas, Ceria and Cornuéjols) on the disjunction that `column` is at most the floor of its
 * value in `point`, or above that. It holds at every whole point of `program` that satisfies `earlier`.
 */
export function splitCut(
  program: Program,
  earlier: readonly Row[],
  point: Float64Array,
  column: number,
  engines: Engines,
): Row | undefined {
  const rows = [...Array.from(program.rowLower, (_, row) => rowOf(program, row)), ...earlier, ...boundRows(program)];
  const shared = rows.flatMap(inequalitiesOf);
  const below = Math.floor(point[column]);
  const sides: Inequality[][] = [
    [...shared, { columns: [column], values: [-1], lower: 0 - below }],
    [...shared, { columns: [column], values: [1], lower: below + 1 }],
  ];
  const { status, objective, primal } = solveOnce(cutGeneratingLp(sides, point, program.cost.length), engines);
  if (status !== "optimal" || objective >= 0) return undefined;
  const [down, up] = sides.map((side, index) =>
    combine(side, primal.subarray(index * side.length), program.cost.length),
  );
  const cut = commonCut(down, up, program);
  const activity =
    cut && Array.from(cut.columns).reduce((total, own, entry) => total + cut.values[entry] * point[own], 0);
  return cut && cut.lower - (activity as number) > LEAST_VIOLATION ? cut : undefined;
}

function boundRows({ lower, upper }: Program): Row[] {
  return Array.from(lower, (least, column) => ({ columns: [column], values: [1], lower: least, upper: upper[column] }));
}

function inequalitiesOf({ columns, values, lower, upper }: Row): Inequality[] {
  const size = Array.from(values).reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  const scaled = (scale: number, limit: number): Inequality[] =>
    Number.isFinite(scale * limit)
      ? [{ columns, values: Array.from(values, (value) => scale * value), lower: scale * limit }]
      : [];
  return [...scaled(1 / size, lower), ...scaled(-1 / size, upper)];
}

/** Multipliers on each side that sum to one and give the same left side `a`. It minimises `a·point - a0`. */
function cutGeneratingLp(sides: readonly Inequality[][], point: Float64Array, width: number): Program {
  const draft = new ProgramDraft();
  const emptyRow = (upper: number): { columns: number[]; values: number[] } & Row => ({
    columns: [],
    values: [],
    lower: 0,
    upper,
  });
  const agreements = Array.from({ length: width }, () => emptyRow(0));
  const limits = sides.map((side, index) => {
    const limit = emptyRow(Infinity);
    for (const { columns, values, lower } of side) {
      const multiplier = draft.addColumn({ cost: 0, lower: 0, upper: 1 });
      for (let entry = 0; entry < columns.length; entry++) {
        if (index === 0) draft.cost[multiplier] += values[entry] * point[columns[entry]];
        agreements[columns[entry]].columns.push(multiplier);
        agreements[columns[entry]].values.push(index === 0 ? values[entry] : -values[entry]);
      }
      if (lower === 0) continue;
      limit.columns.push(multiplier);
      limit.values.push(lower);
    }
    return limit;
  });
  const multipliers = [...draft.cost.keys()];
  const rightSide = draft.addColumn({ cost: -1, lower: -Infinity, upper: Infinity });
  for (const row of agreements) draft.addRow(row);
  for (const limit of limits)
    draft.addRow({ ...limit, columns: [...limit.columns, rightSide], values: [...limit.values, -1] });
  draft.addRow({ columns: multipliers, values: multipliers.map(() => 1), lower: 1, upper: 1 });
  return draft.finish();
}

function combine(side: readonly Inequality[], multipliers: Float64Array, width: number): Combination {
  const sum = { values: new Float64Array(width), lower: 0 };
  for (const [index, { columns, values, lower }] of side.entries()) {
    const multiplier = Math.max(0, multipliers[index]);
    sum.lower += multiplier * lower;
    for (let entry = 0; entry < columns.length; entry++) sum.values[columns[entry]] += multiplier * values[entry];
  }
  return sum;
}

/**
 * A row that each side's combination implies. The LP made the two agree only to its tolerance, so the columns' bounds
 * pay for what differs. A poor answer then gives a weak cut, and not a wrong one.
 */
function commonCut(down: Combination, up: Combination, { lower, upper }: Program): Row | undefined {
  const size = down.values.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  const values = down.values.map((value, column) => {
    const isBoxed = lower[column] > -Infinity && upper[column] < Infinity;
    if (isBoxed) return Math.abs(value) > NEGLIGIBLE * size ? value : 0;
    return (lower[column] > -Infinity ? Math.max : Math.min)(value, up.values[column]);
  });
  const impliedBy = (side: Combination): number =>
    values.reduce((limit, value, column) => {
      const difference = value - side.values[column];
      const end = difference > 0 ? lower[column] : upper[column];
      const isRoundOff = !Number.isFinite(end) && Math.abs(difference) <= 1e-14 * size;
      return isRoundOff ? limit : limit + difference * end;
    }, side.lower);
  const limit = Math.min(impliedBy(down), impliedBy(up)) / size;
  if (!Number.isFinite(limit)) return undefined;
  const columns = [...values.keys()].filter((column) => values[column] !== 0);
  return { columns, values: columns.map((column) => values[column] / size), lower: limit, upper: Infinity };
}
