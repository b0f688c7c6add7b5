import {
  type Branch,
  branchesOf,
  CutPool,
  discrete,
  dot,
  multistage,
  type Problem,
  provenBound,
  relativeDistance,
  reportBounds,
  type SampleSolver,
  sum,
} from "@recourse/core";
import { loadEngines, StageProblem } from "@recourse/lp-backend";

const CAPACITY_COSTS = [4, 2.5];
const RUNNING_COSTS = [
  [4.3, 2, 0.5],
  [8.7, 4, 1],
];
const UNMET_COST = 10;
const LEVELS = [0, 1, 2];

/** Infanger's power planning problem: two plants of random availability, three random demands, 1280 scenarios. */
export const apl1p: Problem = multistage({ stages: 2, name: "APL1P" }, (stage, t) => {
  if (t === 0) {
    const built = stage.states("x", 2, { min: 1000, max: 10_000 }).map((state) => state.out);
    return stage.cost(dot(CAPACITY_COSTS, built));
  }
  const capacity = stage.incomings("x", 2);
  const availability = [
    stage.random("a0", discrete([1, 0.9, 0.5, 0.1], [0.2, 0.3, 0.4, 0.1])),
    stage.random("a1", discrete([1, 0.9, 0.7, 0.1, 0], [0.1, 0.2, 0.5, 0.1, 0.1])),
  ];
  const unmet = stage.variables("unmet", 3, { min: 0 });
  const output = RUNNING_COSTS.map((costs, plant) => {
    const served = stage.variables(`y${plant}`, 3, { min: 0 });
    stage.require(`capacity${plant}`, sum(served).le(capacity[plant].times(availability[plant])));
    stage.cost(dot(costs, served));
    return served;
  });
  for (const level of LEVELS) {
    const demand = stage.random(`d${level}`, discrete([900, 1000, 1100, 1200], [0.15, 0.45, 0.25, 0.15]));
    stage.require(`demand${level}`, output[0][level].plus(output[1][level], unmet[level]).ge(demand));
  }
  return stage.cost(sum(unmet).times(UNMET_COST));
});

/** A dual point of the second stage: a rent on each plant's capacity, and the price of each demand that follows. */
interface DualPoint {
  readonly rents: readonly number[];
  readonly prices: readonly number[];
}

/** The dual is piecewise linear in the two rents, so its optimum lies where two of its creases cross. */
function dualVertices(): DualPoint[] {
  const [first, second] = RUNNING_COSTS.map((costs) => [0, ...costs.map((cost) => UNMET_COST - cost)]);
  const differences = LEVELS.map((level) => RUNNING_COSTS[1][level] - RUNNING_COSTS[0][level]);
  const crossings = [
    ...first.flatMap((rent) => second.map((other) => [rent, other])),
    ...first.flatMap((rent) => differences.map((difference) => [rent, rent - difference])),
    ...second.flatMap((rent) => differences.map((difference) => [rent + difference, rent])),
  ];
  return crossings
    .filter((rents) => rents[1] >= 0)
    .map((rents) => ({
      rents,
      prices: LEVELS.map((level) =>
        Math.min(UNMET_COST, ...RUNNING_COSTS.map((costs, plant) => costs[level] + rents[plant])),
      ),
    }));
}

const VERTICES = dualVertices();

/** The expected second-stage cost and its slope, without a solver. */
function expectedRecourse(
  branches: readonly Branch[],
  capacity: ArrayLike<number>,
): { value: number; slope: number[] } {
  const expected = { value: 0, slope: [0, 0] };
  for (const { values, probability } of branches) {
    let best = VERTICES[0];
    let highest = -Infinity;
    for (const vertex of VERTICES) {
      const { rents, prices } = vertex;
      const revenue = prices[0] * values[2] + prices[1] * values[3] + prices[2] * values[4];
      const value = revenue - rents[0] * values[0] * capacity[0] - rents[1] * values[1] * capacity[1];
      if (value <= highest) continue;
      highest = value;
      best = vertex;
    }
    expected.value += probability * highest;
    for (let plant = 0; plant < 2; plant++) expected.slope[plant] -= probability * best.rents[plant] * values[plant];
  }
  return expected;
}

/** The true expected cost of a decision, over all scenarios. */
export function apl1pCost(firstStage: Record<string, number>): number {
  const capacity = [firstStage["x[0]"], firstStage["x[1]"]];
  const { value } = expectedRecourse(branchesOf(apl1p, apl1p.nodes[0]), capacity);
  return value + CAPACITY_COSTS[0] * capacity[0] + CAPACITY_COSTS[1] * capacity[1];
}

export const APL1P_OPTIMUM: number = apl1pCost({ "x[0]": 1800, "x[1]": 11_000 / 7 });

/** Solves APL1P under any outcomes, by cutting planes on the closed form. The studies call it some 100,000 times. */
export const apl1pSolver: SampleSolver = async (sample, { seed = 1 }) => {
  const engines = await loadEngines();
  const [first] = sample.nodes;
  const branches = branchesOf(sample, first);
  const cuts = new CutPool(2, 0);
  const future = { columns: [{ cost: 1, lower: 0, upper: Infinity }], rows: [], pools: [cuts] };
  const master = new StageProblem(first.model, future, engines, new Float64Array(0));
  let capacity: Float64Array;
  let cost: number;
  do {
    master.solve();
    capacity = master.outgoingState();
    const { value, slope } = expectedRecourse(branches, capacity);
    cuts.add(value - slope[0] * capacity[0] - slope[1] * capacity[1], slope, capacity);
    cost = master.stageCost + value;
  } while (relativeDistance(master.bound, cost) > 1e-8);
  master.dispose();
  return {
    ...reportBounds("min", provenBound(master.bound, sample.label), provenBound(cost, sample.label)),
    status: "optimal",
    reason: "The bounds meet.",
    method: "closed form",
    sense: "min",
    objective: cost,
    firstStage: { "x[0]": capacity[0], "x[1]": capacity[1] },
    iterations: cuts.count,
    seconds: 0,
    seed,
    warnings: [],
    statistics: engines.statistics,
  };
};
