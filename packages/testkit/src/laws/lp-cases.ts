import { type Program, ProgramDraft, type Row } from "@recourse/core";
import type { Edit } from "../arbitraries/edits.js";

/** What a solve must find: an optimum, or that there is none. */
export type Expected = number | "infeasible" | "unbounded";

/** A tiny program with answers worked by hand, and edits after each of which it is solved again. */
export interface LpCase {
  readonly name: string;
  readonly needs?: "integer" | "quadratic";
  readonly program: Program;
  readonly expected: Expected;
  readonly duals?: readonly number[];
  readonly steps?: readonly (readonly [Expected, ...Edit[]])[];
}

type DenseRow = readonly [lower: number, values: readonly number[], upper: number];

function row([lower, dense, upper]: DenseRow): Row {
  const columns = [...dense.keys()].filter((column) => dense[column] !== 0);
  return { columns, values: columns.map((column) => dense[column]), lower, upper };
}

/** Columns are non-negative. */
function program(costs: readonly number[], rows: readonly DenseRow[], changes: Partial<Program> = {}): Program {
  const draft = new ProgramDraft();
  for (const cost of costs) draft.addColumn({ cost, lower: 0, upper: Infinity });
  for (const each of rows) draft.addRow(row(each));
  return { ...draft.finish(), ...changes };
}

/** Its optimum is 9, at (3, 1). */
export const DIET: Program = program(
  [2, 3],
  [
    [4, [1, 1], Infinity],
    [6, [1, 3], Infinity],
  ],
);

const KNAPSACK = program(
  [-5, -4],
  [
    [-Infinity, [6, 4], 24],
    [-Infinity, [1, 2], 6],
  ],
  { integer: Uint8Array.of(1, 1), offset: 100 },
);
const BOWL = { first: Int32Array.of(0, 1, 1), second: Int32Array.of(0, 0, 1), values: Float64Array.of(1, 1, 1) };
const FREE = { lower: Float64Array.of(-Infinity, -Infinity) };

/** The conformance cases. */
export const LP_CASES: readonly LpCase[] = [
  { name: "duals of lower ends are positive", program: DIET, expected: 9, duals: [1.5, 0.5] },
  {
    name: "duals of upper ends are negative, and of slack rows zero",
    program: program(
      [-3, -5],
      [
        [-Infinity, [1, 0], 4],
        [-Infinity, [0, 2], 12],
        [-Infinity, [3, 2], 18],
      ],
    ),
    expected: -36,
    duals: [0, -1.5, -1],
  },
  {
    name: "duals of equations and ranges, with free columns",
    program: program(
      [1, -3],
      [
        [4, [1, 1], 4],
        [1, [1, -1], 2],
      ],
      FREE,
    ),
    expected: -2,
    duals: [-1, 2],
  },
  { name: "no rows", program: program([1, -1], [], { upper: Float64Array.of(5, 5), offset: 2 }), expected: -3 },
  { name: "no columns", program: program([], [[-1, [], 1]], { offset: 2 }), expected: 2, duals: [0] },
  {
    name: "a ray of two rows",
    program: program(
      [1, 1],
      [
        [3, [1, 1], Infinity],
        [-Infinity, [2, 2], 4],
      ],
    ),
    expected: "infeasible",
  },
  {
    name: "a ray of a row and column limits",
    program: program([1, 1], [[-Infinity, [1, 2], -1]]),
    expected: "infeasible",
  },
  {
    name: "a ray of equations",
    program: program(
      [0, 0],
      [
        [1, [1, -1], 1],
        [1, [-1, 1], 1],
      ],
      FREE,
    ),
    expected: "infeasible",
  },
  {
    name: "unbounded, then bounded",
    program: program([-1, 0], [[-Infinity, [1, -1], 1]]),
    expected: "unbounded",
    steps: [[-4, ["setColumnBounds", 1, 0, 3]]],
  },
  { name: "add a row", program: DIET, expected: 9, steps: [[10, ["addRow", row([2, [0, 1], Infinity])]]] },
  {
    name: "replace a binding row, then delete it",
    program: DIET,
    expected: 9,
    steps: [
      [14, ["replaceRow", 1, row([7, [1, 0], Infinity])]],
      [8, ["replaceRow", 1, row([-Infinity, [], Infinity])]],
    ],
  },
  {
    name: "move a row's bounds",
    program: DIET,
    expected: 9,
    steps: [
      [10.5, ["setRowBounds", 0, 5, 5]],
      ["infeasible", ["setRowBounds", 0, -Infinity, 1]],
      [6, ["setRowBounds", 0, 0, Infinity]],
    ],
  },
  {
    name: "move a column's bounds",
    program: DIET,
    expected: 9,
    steps: [
      [11, ["setColumnBounds", 0, 1, 1]],
      [9, ["setColumnBounds", 0, -Infinity, Infinity]],
    ],
  },
  {
    name: "change a cost",
    program: DIET,
    expected: 9,
    steps: [
      [12, ["setCost", 0, 5]],
      ["unbounded", ["setCost", 0, -1]],
      [9, ["setCost", 0, 2]],
    ],
  },
  {
    name: "change, remove and restore a coefficient",
    program: DIET,
    expected: 9,
    steps: [
      [12, ["setCoefficient", 1, 1, 1]],
      [12, ["setCoefficient", 1, 1, 0]],
      [9, ["setCoefficient", 1, 1, 3]],
    ],
  },
  {
    name: "add a column",
    program: DIET,
    expected: 9,
    steps: [
      [10, ["addColumn", { cost: 1, lower: 1, upper: 2 }]],
      [8, ["setCoefficient", 0, 2, 1]],
    ],
  },
  {
    name: "a MILP's proven bound includes the offset",
    needs: "integer",
    program: KNAPSACK,
    expected: 80,
    steps: [[81, ["addRow", row([-Infinity, [1, 0], 3])]]],
  },
  {
    name: "a MILP with no whole point",
    needs: "integer",
    program: program([1], [[1, [4], 3]], { integer: Uint8Array.of(1) }),
    expected: "infeasible",
  },
  {
    name: "a QP with a cross term",
    needs: "quadratic",
    program: program([0, 0], [[2, [1, 1], Infinity]], { quadratic: BOWL }),
    expected: 3,
    duals: [3],
    steps: [[12, ["setRowBounds", 0, 4, Infinity]]],
  },
];
