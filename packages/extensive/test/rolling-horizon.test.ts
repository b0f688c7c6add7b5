import { discrete, followPath, multistage, RunClock, realise, uniform, valueOnTree } from "@recourse/core";
import { latinHypercube } from "@recourse/sampling";
import { describe, expect, it } from "vitest";
import { rollingHorizon } from "../src/index.js";
import { airConditioners, integerRecourse, markovNewsvendor } from "./models.js";

const exactValue = (policy) => new RunClock().finish(valueOnTree(policy.problem, policy.open()));
/** Ten Latin hypercube points reproduce any law whose probabilities are tenths. */
const trueTrees = { branches: () => 10, sampler: latinHypercube, collapse: true };

/** Each stage orders for the next, at 1 a unit, and pays 3 for each unit short. Leftovers perish. */
const perishable = (stages, law = uniform(0, 10), sense = "min") =>
  multistage({ stages, sense }, (stage, t) => {
    const sign = sense === "min" ? 1 : -1;
    const order = stage.state("order", { min: 0, max: 100, initial: 0 });
    stage.cost(order.out.times(sign));
    if (t === 0) return;
    const short = stage.variable("short", { min: 0 });
    stage.require("demand", short.plus(order.in).ge(stage.random("demand", law)));
    stage.cost(short.times(3 * sign));
  });

describe("rollingHorizon", () => {
  it.each([
    ["stagewise independent", airConditioners, 68_200],
    ["Markov", markovNewsvendor, -97.9],
    ["integer", integerRecourse, -2.8],
  ])("is optimal on a %s problem when its trees are the true ones", async (_, problem, optimum) => {
    const branches = problem === integerRecourse ? () => 100 : trueTrees.branches;
    expect(await exactValue(await rollingHorizon(problem, { ...trueTrees, branches }))).toBeCloseTo(optimum, 6);
  });

  it("decides by the seed and the situation alone", async () => {
    const situation = (demand) => ({ stage: 1, state: { order: 5 }, observed: { demand } });
    const orders = async (seed, demands) => {
      const policy = await rollingHorizon(perishable(3), { branches: 5, seed });
      return demands.map((demand) => policy.decide(situation(demand)).state.order);
    };
    const [first, second] = await orders(1, [2, 3]);
    expect(await orders(1, [3, 2])).toEqual([second, first]);
    expect(first).not.toBe(second);
    expect(await orders(2, [2])).not.toEqual([first]);
  });

  it("reports costs and duals in the problem's sense", async () => {
    const policy = await rollingHorizon(perishable(3, discrete([4]), "max"), { branches: 2 });
    const decision = policy.decide({ stage: 1, state: { order: 1 } });
    expect(decision).toMatchObject({
      variables: { order: 4, short: 3 },
      cost: -13,
      costToGo: 0,
      duals: { demand: -3 },
    });
  });

  it("refuses what it cannot do", async () => {
    const refusal = (options, problem = perishable(3)) => expect(rollingHorizon(problem, options)).rejects;
    await refusal({}).toThrow(/branches must be/);
    await refusal({ branches: 2, conditional: () => ({}), tree: "common" }).toThrow(/leave out tree/);
    const cycle = multistage({ stages: 1, cycleTo: 0, discount: 0.9 }, (stage) => stage.cost(1));
    await refusal({ branches: 2 }, cycle).toThrow(/cyclic/);
    const endless = multistage({ stages: 1 }, (stage) => stage.cost(stage.variable("x")));
    const policy = await rollingHorizon(endless, { branches: 2 });
    expect(() => policy.decide({ stage: 0 })).toThrow(/unbounded/);
    const impossible = multistage({ stages: 1 }, (stage) => stage.require("no", stage.variable("x", { max: 0 }).ge(1)));
    expect(
      (await rollingHorizon(impossible, { branches: 2 })).open().act(0, new Float64Array(), new Float64Array()),
    ).toBe(undefined);
  });
});

describe("a conditional sampler", () => {
  /** From stage 3 on, demand repeats that of two stages before. No Markov chain in demand can tell. */
  const echo = (history) => (history.length < 3 ? {} : { demand: history.at(-2).demand });

  it("sees the whole history, through the state", async () => {
    const policy = await rollingHorizon(perishable(5), { branches: 3, conditional: echo });
    let state = policy.decide({ stage: 0 }).state;
    const orders = [7, 2, 7].map((demand, index) => {
      ({ state } = policy.decide({ stage: index + 1, state, observed: { demand } }));
      return state.order;
    });
    expect(orders.slice(1)).toEqual([7, 2]);
    expect(state).toEqual({ order: 2, "demand@1": 7, "demand@2": 2, "demand@3": 7 });
    const { lower, upper } = realise(policy.problem.nodes[2].model, [6]);
    expect([lower.at(-1), upper.at(-1)]).toEqual([6, 6]);
  });

  it("serves paths of the original problem", async () => {
    const problem = perishable(5);
    const policy = await rollingHorizon(problem, { branches: 3, conditional: echo });
    const path = [[], [7], [2], [7], [2]].map((values, node) => ({
      node,
      outcome: Float64Array.from(values),
      weight: 1,
    }));
    const costs = [];
    followPath(problem, policy.open(), path, (_, action) => costs.push(action.cost));
    expect(costs.slice(3)).toEqual([2, 0]);
  });

  it.each([
    [4, [4, 4, 4]],
    [(stage, deciding) => stage + deciding + 1, [2, 6, 24]],
  ])("draws a fan or the given tree", async (branches, draws) => {
    const counts = [0, 0, 0];
    const conditional = (history, stream) => {
      counts[history.length - 1]++;
      return { demand: stream.next() };
    };
    (await rollingHorizon(perishable(4), { branches, conditional })).decide({ stage: 0 });
    expect(counts).toEqual(draws);
  });

  it("must supply what follows a Markov chain, under known names", async () => {
    const decide = async (conditional) =>
      (await rollingHorizon(markovNewsvendor, { branches: 2, conditional })).decide({ stage: 0 });
    await expect(decide(() => ({}))).rejects.toThrow(/stage 1: give a value for "price\[0\]"/);
    await expect(decide(() => ({ prize: [1] }))).rejects.toThrow(/Did you mean "price\[0\]"/);
    expect((await decide(() => ({ price: [5] }))).state.stock).toBe(5);
  });
});
