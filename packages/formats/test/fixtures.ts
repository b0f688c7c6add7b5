import { branchesOf, FormatError, futureWeight, realise } from "@recourse/core";
import { readSmps } from "../src/index.js";

/** A shop over three days. Stock bought on the first day can be sold on either later day. */
export const CORE = `NAME          SHOP
ROWS
 N  COST
 L  BUDGET
 G  MONDAY
 G  FRIDAY
 L  STOCK
COLUMNS
    BUY       COST      2.0            BUDGET    1.0
    BUY       STOCK     -1.0
    EARLY     COST      3.0            MONDAY    1.0
    EARLY     STOCK     1.0
    RUSH      COST      9.0            MONDAY    1.0
    LATE      COST      4.0            FRIDAY    1.0
    LATE      STOCK     1.0
RHS
    RHS       BUDGET    50.0           MONDAY    10.0
    RHS       FRIDAY    20.0
BOUNDS
 UP BND       BUY       40.0
 UP BND       EARLY     30.0
ENDATA
`;

export const TIME = `TIME          SHOP
PERIODS
    BUY       BUDGET                   P0
    EARLY     MONDAY                   P1
    LATE      FRIDAY                   P2
ENDATA
`;

export const TWO_PERIODS = TIME.replace(/ +LATE.*\n/, "");

export const stochFile = (body) => `STOCH         SHOP\n${body.trim()}\nENDATA\n`;

export const INDEP = stochFile(`
INDEP         DISCRETE
    RHS       MONDAY    5.0            P1        0.25
    RHS       MONDAY    15.0           P1        0.75
BLOCKS        DISCRETE
 BL WEEKEND   P2        0.5
    RHS       FRIDAY    8.0
    LATE      COST      5.0            STOCK     2.0
 BL WEEKEND   P2        0.5
    RHS       FRIDAY    12.5
    LATE      COST      6.0
`);

export const SCENARIOS = stochFile(`
SCENARIOS     DISCRETE
 SC A         ROOT      0.1            P1
    RHS       MONDAY    1.0            FRIDAY    2.0
    LATE      COST      7.0
 SC B         A         0.3            P2
    RHS       FRIDAY    3.0
 SC C         'ROOT'    0.6            P1
    RHS       MONDAY    4.0
 UP BND       EARLY     25.0
`);

export function read({ core = CORE, time = TIME, stoch = INDEP } = {}, options = undefined) {
  const files = {
    core: { name: "shop.cor", content: core },
    time: { name: "shop.tim", content: time },
    stoch: { name: "shop.sto", content: stoch },
  };
  return readSmps(files, options);
}

/** The message of the FormatError that `action` throws. */
export function refusal(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof FormatError) return error.message;
    throw error;
  }
  throw new Error("The input was accepted.");
}

/** Every number of a program, by name. */
export function numbersOf(model, program = model) {
  const numbers = {};
  for (const [column, name] of model.columnNames.entries()) {
    numbers[`cost ${name}`] = program.cost[column];
    numbers[`bounds ${name}`] = [program.lower[column], program.upper[column]];
  }
  const { starts, columns, values } = program.matrix;
  for (const [row, name] of model.rowNames.entries()) {
    numbers[name] = [program.rowLower[row], program.rowUpper[row]];
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
      numbers[`${name} ${model.columnNames[columns[entry]]}`] = values[entry];
    }
  }
  return numbers;
}

/** Every path through a problem, with its probability, its constant cost and all its realised numbers. */
export function pathsOf(problem, parent = undefined) {
  if (parent?.children.length === 0) return [{ probability: 1, offset: 0 }];
  return branchesOf(problem, parent).flatMap((branch) => {
    const node = problem.nodes[branch.node];
    const program = realise(node.model, branch.values);
    return pathsOf(problem, node).map((rest) => ({
      ...numbersOf(node.model, program),
      ...rest,
      offset: program.offset + rest.offset,
      probability: futureWeight(problem, parent) * branch.probability * rest.probability,
    }));
  });
}

/** For each path, its rounded probability and the named numbers; of a range, the finite end named last. */
export function tableOf(problem, ...names) {
  const pick = (value) => (Array.isArray(value) ? value.findLast(Number.isFinite) : value);
  return pathsOf(problem).map((path) => [
    Number(path.probability.toFixed(12)),
    ...names.map((name) => pick(path[name])),
  ]);
}

export const POLICY = {
  format: "recourse-policy",
  version: 1,
  method: "sddp",
  problem: {
    name: 'dam "São João" {',
    sense: "max",
    label: "true",
    fingerprint: "0123456789abcdef",
    initialState: [1.5],
  },
  seed: -3,
  samples: 20,
  costToGo: "single",
  rootRisk: "expectation",
  iterations: 2,
  seconds: 0.25,
  bound: 0.1 + 0.2,
  nodes: [
    {
      name: "stage 0",
      states: ["volume", "snow"],
      risk: "expectation",
      columns: [{ cost: 1, lower: -5 }],
      rows: [{ columns: [0, 2], values: [1, -1], upper: 4 }],
      pools: [
        {
          column: 0,
          cuts: [
            { intercept: 1 / 3, slope: [-1e-300, 2], state: [0, 1] },
            { intercept: 7, slope: [0, 1e21], state: [3, 4] },
          ],
        },
        { column: -1, cuts: [] },
      ],
    },
    { name: "stage 1", states: [], risk: "expectation", columns: [], rows: [], pools: [] },
  ],
};
