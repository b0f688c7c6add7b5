import { createPolicy, discrete, InfeasibleError, multistage, policyGraph, uniform } from "@recourse/core";
import { latinHypercube } from "@recourse/sampling";
import { sddp } from "@recourse/sddp";
import { describe, expect, it } from "vitest";
import { assess, estimateCost, sampledCutPolicy } from "../src/index.js";
import {
  APL1P_OPTIMUM,
  apl1p,
  drawsOf,
  exact,
  inventory,
  mean,
  mustServe,
  newsvendor,
  newsvendorCost,
  recording,
  variance,
} from "./models.js";

const solver = exact;

const cost = (x, demand) => x + 3 * Math.max(demand - x, 0);
const differences = (x, { problem, result }) =>
  drawsOf(problem).map((demand) => cost(x, demand) - cost(result.firstStage.x, demand));

describe("two-stage intervals, recomputed by hand from the samples that the solver saw", () => {
  // Student's 0.9 quantile with 29 degrees of freedom, from tables.
  const t = 1.311434;

  it.each([
    ["srp", {}, 1],
    ["a2rp", {}, 2],
    ["arrp", { replications: 3 }, 3],
  ])("%s", async (procedure, extra, parts) => {
    const solver = recording(exact);
    const result = await assess(
      newsvendor(),
      { x: 0.4 },
      { solver, procedure, samples: 30, confidence: 0.9, ...extra },
    );
    const samples = solver.calls.map((call) => differences(0.4, call));
    expect(samples.map((part) => part.length)).toEqual(Array(parts).fill(30 / parts));
    const width = mean(samples.map(mean)) + t * Math.sqrt(mean(samples.map(variance)) / 30);
    expect(result).toMatchObject({ certified: true, status: "converged", method: procedure, firstStage: { x: 0.4 } });
    expect(result.interval).toMatchObject({ kind: "statistical", confidence: 0.9 });
    expect(result.interval.absolute).toBeCloseTo(width, 6);
  });

  it("mrp, with Latin hypercube batches", async () => {
    const solver = recording(exact);
    const options = { solver, samples: 10, confidence: 0.9, sampler: latinHypercube };
    const result = await assess(newsvendor(), { x: 0.4 }, options);
    const gaps = solver.calls.map((call) => mean(differences(0.4, call)));
    expect(new Set(gaps).size).toBe(30);
    expect(result.interval.absolute).toBeCloseTo(mean(gaps) + t * Math.sqrt(variance(gaps) / 30), 6);
    expect(result.gap.confidence).toBeCloseTo(0.9, 12);
    expect(result.estimate.mean).toBeCloseTo(newsvendorCost(0.4) - 5 / 6, 1);
  });

  it("separate estimators, each at the square root of the level", async () => {
    const options = { solver, procedure: "separate", samples: 20, paths: 500, confidence: 0.81 };
    const { lower, upper, interval } = await assess(newsvendor(), { x: 0.2 }, options);
    expect([lower.confidence, upper.confidence]).toEqual([0.9, 0.9]);
    expect(interval.absolute).toBeCloseTo(upper.value - lower.value, 10);
  });
});

describe("assess", () => {
  it("gives the exact gap of APL1P's optimal decision", async () => {
    const result = await assess(apl1p, { x: [1800, 11000 / 7] }, { solver: sddp, procedure: "exact" });
    expect(result).toMatchObject({ status: "optimal", certified: true, interval: { kind: "deterministic" } });
    expect(result.objective).toBeCloseTo(APL1P_OPTIMUM, 3);
  });

  it.each(["srp", "a2rp", "mrp", "separate"])("mirrors a maximisation under %s", async (procedure) => {
    const options = {
      solver,
      procedure,
      samples: 10,
      ...(["mrp", "separate"].includes(procedure) && { replications: 5 }),
    };
    const costs = await assess(newsvendor(), { x: 0.4 }, options);
    const gains = await assess(newsvendor(uniform(0, 1), "max"), { x: 0.4 }, options);
    expect(gains.interval).toEqual(costs.interval);
    expect(gains.objective).toBe(-costs.objective);
    expect(gains.lower).toEqual({ ...costs.upper, value: -costs.upper.value });
  });

  it("samples the arcs of a two-stage tree, with its discount", async () => {
    const nodes = { order: { low: 0.75, high: 0.25 }, low: {}, high: {} };
    const problem = policyGraph({ root: { order: 1 }, nodes, discount: 0.5 }, (stage) => {
      if (stage.index === 0) return stage.cost(stage.state("x", { min: 0 }).out);
      const short = stage.variable("short", { min: 0 });
      stage.require("demand", short.plus(stage.incoming("x")).ge(stage.name.includes("low") ? 1 : 5));
      stage.cost(short.times(4));
    });
    // The cost is 3 at x = 1, and 5 at x = 5.
    const { estimate } = await assess(problem, { x: 5 }, { solver, procedure: "a2rp", samples: 20000 });
    expect(Math.abs(estimate.mean - 2)).toBeLessThan((4 * estimate.deviation) / Math.sqrt(20000));
  });

  it.each(["srp", "a2rp", "mrp"])("does not certify a sample without variance under %s", async (procedure) => {
    const problem = newsvendor(discrete([1, 9], [1 - 1e-6, 1e-6]));
    const result = await assess(problem, { x: 1 }, { solver, procedure, samples: 20 });
    expect(result).toMatchObject({ certified: false, interval: null, status: "limit", gap: null });
    expect(result.reason).toMatch(/no variance/);
  });

  it("widens by the gap at which the solver stopped", async () => {
    const loose = async (problem, options) => {
      const result = await exact(problem, options);
      return { ...result, lower: { ...result.lower, value: result.lower.value - 0.25 } };
    };
    for (const procedure of ["a2rp", "mrp"]) {
      const widths = [];
      for (const solver of [exact, loose]) {
        widths.push((await assess(newsvendor(), { x: 0.4 }, { solver, procedure, samples: 10 })).interval.absolute);
      }
      expect(widths[1] - widths[0]).toBeCloseTo(0.25, 9);
    }
  });

  it("ends on a signal or at the time limit, without an interval", async () => {
    const controller = new AbortController();
    const onProgress = ({ iterations }) => iterations === 3 && controller.abort();
    const stopped = await assess(newsvendor(), { x: 0.4 }, { solver, signal: controller.signal, onProgress });
    expect(stopped).toMatchObject({ status: "interrupted", certified: false, iterations: 3, gap: null });
    const endless = (problem, options) =>
      new Promise((resolve) => options.signal.addEventListener("abort", () => resolve(exact(problem, options))));
    const late = await assess(newsvendor(), { x: 0.4 }, { solver: endless, seconds: 0.05 });
    expect(late).toMatchObject({ status: "limit", certified: false, interval: null });
  });

  it("refuses what would void its guarantee", async () => {
    const refusal = (options, problem = newsvendor()) =>
      expect(assess(problem, { x: 0.4 }, { solver, ...options })).rejects;
    await refusal({ procedure: "srp", sampler: latinHypercube }).toThrow(/plain Monte Carlo/);
    await refusal({ procedure: "a2rp", samples: 31 }).toThrow(/multiple of the 2/);
    await refusal({ procedure: "a2rp", samples: 2 }).toThrow(/at least 4/);
    await refusal({ procedure: "srp", replications: 3 }).toThrow(/no use for replications/);
    await refusal({ replications: 1 }).toThrow(/at least 2/);
    await refusal({ confidence: 95 }).toThrow(/confidence/);
    await refusal({ sample: 3 }).toThrow(/Did you mean "samples"/);
    await refusal({ solver: "extensive" }).toThrow(/solver must be a function/);
    await refusal({ procedure: "exact" }).toThrow(/use a procedure that samples/);
    await refusal({ procedure: "srp" }, inventory).toThrow(/not a two-stage/);
    await refusal({}, inventory).toThrow(/Pass a policy/);
    const altered = (change) => async (problem) => {
      const result = await exact(problem);
      return { ...result, lower: { ...result.lower, ...change } };
    };
    await refusal({ solver: altered({ kind: "estimate" }) }).toThrow(/proved no bound/);
    await refusal({ solver: altered({ problem: "regularised" }) }).toThrow(/proved no bound/);
    await refusal({ solver: altered({ value: 5 }) }).toThrow(/without a risk measure/);
  });
});

describe("a decision by name", () => {
  const problem = multistage({ stages: 2 }, (stage, t) => {
    if (t === 1) return stage.cost(stage.incoming("x").times(stage.random("price", discrete([1, 3]))));
    const x = stage.state("x", { min: 0, max: 10 }).out;
    const trucks = stage.variable("trucks", { min: 0, max: 2, integer: true });
    stage.require("load", x.le(trucks.times(3)));
    stage.cost(trucks.times(5));
  });
  const judge = (decision) => assess(problem, decision, { solver, procedure: "exact" });

  it("is completed with the cheapest values, and may be rounded", async () => {
    expect(await judge({ x: 4 })).toMatchObject({ firstStage: { x: 4, trucks: 2 }, objective: 18 });
    expect((await judge({ x: 3.000001, trucks: 1 })).objective).toBeCloseTo(11, 4);
  });

  it.each([
    [{ x: 11 }, /"x" is 11, outside \[0, 10\]/],
    [{ x: 4, trucks: 1 }, /misses "load" by 1/],
    [{ x: 4, trucks: 1.5 }, /must be whole/],
    [{ x: 7 }, /no values of the other variables/],
    [{ trucks: 1 }, /give a value for "x"/],
    [{ x: 1, truck: 1 }, /Did you mean "trucks"/],
    [{ x: "1" }, /finite number/],
  ])("refuses %j", (decision, message) => expect(judge(decision)).rejects.toThrow(message));

  it("names the outcome under which it has no recourse", async () => {
    const failure = assess(mustServe(discrete([1, 5])), { x: 2 }, { solver });
    await expect(failure).rejects.toThrow(InfeasibleError);
    await expect(failure).rejects.toThrow(/stage 1 \(demand = 5\).*"demand"/);
  });
});

describe("policies", () => {
  /** Buys only what is needed now, for 1.5 · 4 + 2.5 · 3 = 13.5. */
  const myopic = createPolicy(inventory, () => ({
    act: (node, _state, [demand = 0]) => ({
      primal: new Float64Array(3),
      state: Float64Array.of(0),
      cost: [1, 1.5, 2.5][node] * demand,
      costToGo: 0,
    }),
    close() {},
  }));
  const within = (value, expected, error) => expect(Math.abs(value - expected)).toBeLessThan(2 * error);

  it.each([
    [1, "independent", 9],
    [2, "common", 10.325],
    [2, "independent", 10.4],
  ])("meets the enumerated mean optimum of %i-branch %s trees", async (samples, tree, optimum) => {
    const result = await assess(inventory, myopic, { solver, samples, tree, replications: 250 });
    const { estimate, objective, upper } = result;
    within(objective, 13.5, upper.value - objective);
    within(estimate.mean, 13.5 - optimum, (2 * estimate.deviation) / Math.sqrt(250));
    expect(result.policy).toBe(myopic);
  });

  it.each([{}, { paths: 500 }, { samples: 3 }, { samples: 50, collapse: true }])(
    "estimates a cost with %j",
    async (how) => {
      const { objective, upper, lower, certified } = await estimateCost(inventory, myopic, how);
      within(objective, 13.5, upper.value - objective);
      expect([upper.kind, lower, certified]).toEqual(["statistical", null, false]);
    },
  );

  it("estimates a cost on the process behind a chain, and around a cycle", async () => {
    const markov = {
      states: [[0], [1]],
      transitions: [[[1]], [[1]]],
      trueProcess: (stream) => [[0], [6 * stream.next()]],
    };
    const chain = multistage({ stages: 2, markov }, (stage) => stage.cost(stage.markov("level")[0]));
    const onChain = await estimateCost(chain, {}, { paths: 10 });
    expect(onChain.upper).toEqual({ value: 1, kind: "estimate", problem: "discretised" });
    const onProcess = await estimateCost(chain, {}, { trueProcess: true });
    expect(onProcess.upper).toMatchObject({ kind: "statistical", problem: "true" });
    within(onProcess.objective, 3, onProcess.upper.value - onProcess.objective);

    const cycle = multistage({ stages: 1, cycleTo: 0, discount: 0.5 }, (stage) =>
      stage.cost(stage.random("fee", uniform(0, 2))),
    );
    const act = (_node, state, [fee]) => ({ primal: new Float64Array(0), state, cost: fee, costToGo: 0 });
    const paying = createPolicy(cycle, () => ({ act, close() {} }));
    const { objective, upper } = await estimateCost(cycle, paying);
    within(objective, 2, upper.value - objective);
    await expect(assess(cycle, paying, { solver })).rejects.toThrow(/cyclic/);
  });

  it("trains P1 to the optimum on a tree that is nearly the true one", async () => {
    const policy = await sampledCutPolicy(inventory, { solver: sddp, samples: 100, sampler: latinHypercube });
    const result = await assess(inventory, policy, { solver, procedure: "exact" });
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(11.5, 8);
    expect(result.firstStage.buy).toBeCloseTo(7, 8);
  });

  it("gives a two-stage policy the interval of its first decision", async () => {
    const problem = newsvendor();
    const { policy, firstStage } = await sddp(problem, { samples: 4 });
    const options = { solver, procedure: "a2rp", samples: 40 };
    const [first, second] = [await assess(problem, policy, options), await assess(problem, firstStage, options)];
    expect(first.interval.absolute).toBeCloseTo(second.interval.absolute, 9);
  });

  it("takes separate estimators on a horizon too long to unfold", async () => {
    const problem = multistage({ stages: 12 }, (stage) => {
      const buy = stage.variable("buy", { min: stage.random("demand", uniform(0, 2)) });
      stage.cost(buy);
    });
    const quick = (sample, options) => sddp(sample, { ...options, simulations: 0, stop: stopAtOnce });
    const stopAtOnce = {
      name: "once",
      start: () => (run) => (run.iterations > 0 ? { status: "limit", reason: "" } : undefined),
    };
    const policy = await sampledCutPolicy(problem, { solver: quick, samples: 2 });
    const result = await assess(problem, policy, { solver: quick, paths: 200 });
    expect(result).toMatchObject({ method: "separate", certified: true });
    within(result.lower.value, 12, 0.5);
  });

  it("refuses another problem's policy, and P1 outside its class", async () => {
    await expect(assess(newsvendor(), myopic, { solver })).rejects.toThrow(/nodes differ/);
    await expect(sampledCutPolicy(inventory, { solver, samples: 2 })).rejects.toThrow(/returns no policy/);
    const whole = multistage({ stages: 2 }, (stage) => stage.cost(stage.variable("y", { binary: true })));
    await expect(sampledCutPolicy(whole, { solver: sddp, samples: 2 })).rejects.toThrow(/continuous/);
    const stay = [
      [1, 0],
      [0, 1],
    ];
    const markov = {
      states: [
        [0, 1],
        [0, 1],
      ],
      transitions: [[[0.5, 0.5]], stay],
    };
    const dependent = multistage({ stages: 2, markov }, (stage) => stage.cost(1));
    await expect(sampledCutPolicy(dependent, { solver: sddp, samples: 2 })).rejects.toThrow(/stagewise independence/);
  });
});
