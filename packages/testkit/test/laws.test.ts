import { expectation } from "@recourse/core";
import { loadBackend, singleCut } from "@recourse/lp-backend";
import { antithetic, monteCarlo } from "@recourse/sampling";
import { describe, expect, it } from "vitest";
import {
  checkCostToGo,
  checkLpBackend,
  checkRiskMeasure,
  checkSampler,
  checkStoppingRule,
  checkTraversal,
} from "../src/index.js";

describe("checkLpBackend", async () => {
  const sound = await loadBackend();
  const broken = (override) => ({
    name: "broken",
    createModel(program) {
      const model = sound.createModel(program);
      const replacements = override(model);
      return new Proxy(model, { get: (_, name) => replacements[name] ?? model[name].bind(model) });
    },
  });
  const negated = (model) => ({ multipliers: () => model.multipliers()?.map((value) => -value) });

  it("passes a sound backend", () => checkLpBackend(sound));

  it.each([
    [/duals of lower ends/, negated],
    [/a ray of two rows.*proves nothing/, negated],
    [/add a row.*After edit 1/, () => ({ addRow() {} })],
    [/replace a binding row/, (model) => ({ replaceRow: (_, row) => model.addRow(row) })],
    [/move a row's bounds/, () => ({ setRowBounds() {} })],
    [/move a column's bounds/, () => ({ setColumnBounds() {} })],
    [/change a cost/, () => ({ setCost() {} })],
    [/restore a coefficient/, () => ({ setCoefficient() {} })],
    [/add a column/, (model) => ({ addColumn: (column) => model.addColumn({ ...column, lower: 0 }) })],
    [/proven bound/, (model) => ({ provenBound: () => model.provenBound() - 100 })],
    [/basis is kept/, (model) => ({ setBasis: () => model.setBasis() })],
  ])("reports %s", (message, override) => expect(() => checkLpBackend(broken(override))).toThrow(message));

  it("skips what a backend leaves to others", () => {
    const linear = {
      name: "linear",
      createModel: (program) => sound.createModel({ ...program, quadratic: undefined }),
    };
    expect(() => checkLpBackend(linear)).toThrow(/a QP/);
    checkLpBackend(linear, { skip: ["quadratic"] });
  });
});

describe("checkRiskMeasure", () => {
  const picking = (pick) => ({
    name: "picking",
    weigh(values, _, weights) {
      weights.fill(0)[values.indexOf(pick(...values))] = 1;
      return 0;
    },
  });
  const worst = picking(Math.max);
  const penalised = (penalty) => ({
    name: "penalised",
    weigh: (values, ...rest) => worst.weigh(values, ...rest) + penalty(values),
  });

  it("passes sound measures", () => {
    checkRiskMeasure(expectation());
    checkRiskMeasure({ ...worst, avarTerms: [{ weight: 1, tail: 0 }] });
  });

  const everyTie = {
    name: "every tie",
    weigh(values, _, weights) {
      weights.set(values.map((value) => Number(value === Math.max(...values))));
      return 0;
    },
  };
  const rightValueWrongWeights = {
    name: "flat",
    weigh(values, _, weights) {
      weights.fill(1 / values.length);
      return values.reduce((total, value) => total + value) / values.length - Math.max(...values);
    },
  };

  it.each([
    [/distribution/, everyTie],
    [/Convex|Supporting/, picking(Math.min)],
    [/Monotone|Supporting/, penalised((values) => Math.min(...values) - Math.max(...values))],
    [/Translation/, penalised((values) => -Math.max(...values))],
    [/Supporting/, rightValueWrongWeights],
    [/avarTerms/, { ...worst, avarTerms: [{ weight: 1, tail: 0.5 }] }],
  ])("reports %s", (message, measure) => expect(() => checkRiskMeasure(measure)).toThrow(message));
});

describe("checkSampler", () => {
  const mapped = (map) => ({ ...monteCarlo, points: (...request) => monteCarlo.points(...request).map(map) });

  it("passes a sound sampler", () => checkSampler(monteCarlo));

  it.each([
    [/open cube/, mapped((value) => Math.floor(100 * value) / 100)],
    [/Repeatable/, mapped(() => Math.random())],
    [/Uniform/, mapped((value) => value ** 1.5)],
    [/Uniform/, mapped((_value, _index, points) => points[0])],
    [/Independent/, { ...antithetic, independent: true }],
  ])("reports %s", (message, sampler) => expect(() => checkSampler(sampler)).toThrow(message));
});

describe("checkCostToGo", () => {
  const sound = singleCut();
  const withCuts = (change) => ({
    ...sound,
    add: (model, future, cuts, state) => sound.add(model, future, cuts.map(change), state),
  });

  it("passes a sound model", () => checkCostToGo(sound));

  it.each([
    [/Valid|Tight/, withCuts((cut) => ({ ...cut, pi0: 1 }))],
    [/Tight/, withCuts((cut) => ({ ...cut, rhs: cut.rhs - 1 }))],
    [/Solves to/, { ...sound, initial: (future, floors) => sound.initial({ ...future, weight: 1 }, floors) }],
    [/Says when it rose/, { ...sound, add: (...request) => sound.add(...request) && false }],
  ])("reports %s", (message, model) => expect(checkCostToGo(model)).rejects.toThrow(message));
});

describe("checkStoppingRule", () => {
  const stall = (verdict) => ({
    name: "stall",
    start: () => (run) => (run.idleIterations > 5 ? { reason: "Stalled.", ...verdict } : undefined),
  });
  let calls = 0;
  const forgetful = {
    name: "count",
    start: () => () => (++calls > 5 ? { status: "limit", reason: "Enough." } : undefined),
  };

  it("passes a sound rule", () => checkStoppingRule(stall({ status: "limit" })));

  it.each([
    [/called converged/, stall({ status: "converged" })],
    [/below the cost of every path/, stall({ status: "limit", upper: { value: -500, kind: "deterministic" } })],
    [/Fresh memory/, forgetful],
  ])("reports %s", (message, rule) => expect(checkStoppingRule(rule)).rejects.toThrow(message));
});

describe("checkTraversal", () => {
  const walking = (choose) => ({
    name: "walk",
    *visits(pass) {
      for (
        let visit = pass.root;
        visit && pass.future(visit).branches.length > 0;
        visit = pass.step(visit, choose(pass, visit))
      )
        yield visit;
    },
  });
  const drawn = (random) => (pass, visit) => {
    const { branches } = pass.future(visit);
    return branches[Math.floor(random(pass) * branches.length)];
  };

  it("passes a sound traversal", () => checkTraversal(walking(drawn((pass) => pass.stream.next()))));

  it.each([
    [/Repeatable/, walking(drawn(Math.random))],
    [/Steps along branches/, walking((pass) => pass.future(pass.root).branches[0])],
    [/Makes progress/, { name: "idle", visits: () => [] }],
    [/Visits what it reached/, { name: "leap", visits: (pass) => [{ ...pass.root, node: 1 }] }],
  ])("reports %s", (message, traversal) => expect(() => checkTraversal(traversal)).toThrow(message));
});
