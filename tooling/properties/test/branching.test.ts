import { ProgramDraft } from "@recourse/core";
import { CheckedLp, loadEngines, solveOnce } from "@recourse/lp-backend";
import { createStream } from "@recourse/sampling";
import { programs, violationAt } from "@recourse/testkit";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { expectAtMost, expectClose, forAll, highs, referenceEngines, tampered } from "./setup.js";

/** The default engines, with a count of the MILPs that they hand to HiGHS. */
async function watchedEngines() {
  const engines = await loadEngines();
  const handed = { count: 0 };
  const createModel = (program, extraRows) => {
    if (program.integer.includes(1)) handed.count++;
    return engines.backend.createModel(program, extraRows);
  };
  return { engines: { ...engines, backend: { ...engines.backend, createModel } }, handed };
}

/** Covering rows over small integers, each with a shortage at a price. Every point can be costed by hand. */
function covering(seed, { items = 5, rows = 2, most = 2, step = 1, rowStep = 1 } = {}) {
  const stream = createStream(seed, "covering");
  const whole = (low, high) => low + Math.floor(stream.next() * (high - low + 1));
  const costs = Array.from({ length: items }, () => step * whole(-3, 30));
  const needs = Array.from({ length: rows }, () => ({
    values: costs.map(() => whole(-2, 30)),
    lower: rowStep * whole(0, (12 * items * most) / rowStep),
    price: step * whole(1, 5),
  }));
  const draft = new ProgramDraft();
  draft.offset = 0.37;
  for (const cost of costs) draft.addColumn({ cost, lower: -0.5, upper: most + 0.5, integer: true });
  for (const { values, lower, price } of needs) {
    const shortage = draft.addColumn({ cost: price, lower: 0, upper: Infinity });
    draft.addRow({ columns: [...costs.keys(), shortage], values: [...values, 1], lower, upper: Infinity });
  }
  const dot = (values, point) => values.reduce((total, value, item) => total + value * point[item], 0);
  const costOf = (point) =>
    needs.reduce(
      (total, { values, lower, price }) => total + price * Math.max(0, lower - dot(values, point)),
      0.37 + dot(costs, point),
    );
  const enumerate = (point = []) =>
    point.length === items
      ? costOf(point)
      : Math.min(...Array.from({ length: most + 1 }, (_, value) => enumerate([...point, value])));
  return { program: draft.finish(), enumerate };
}

/** `2 Σx = 21`: infeasible at a glance for presolve, and hopeless for plain branching. */
function parity() {
  const draft = new ProgramDraft();
  const columns = Array.from({ length: 24 }, () => draft.addColumn({ cost: 0, lower: 0, upper: 1, integer: true }));
  draft.addRow({ columns, values: columns.map(() => 2), lower: 21, upper: 21 });
  return draft.finish();
}

/** A need is met at 1 a unit by a plant that costs 100 to open, or bought at `price`. */
function fixedCharge(bigM, need, price, integer) {
  const draft = new ProgramDraft();
  const open = draft.addColumn({ cost: 100, lower: 0, upper: 1, integer: true });
  const made = draft.addColumn({ cost: 1, lower: 0, upper: Infinity, integer });
  const bought = draft.addColumn({ cost: price, lower: 0, upper: Infinity });
  draft.addRow({ columns: [made, open], values: [1, -bigM], lower: -Infinity, upper: 0 });
  draft.addRow({ columns: [made, bought], values: [1, 1], lower: need, upper: Infinity });
  return draft.finish();
}

describe.each([
  ["the default engine", await loadEngines()],
  ["HiGHS", referenceEngines],
])("a MILP with extreme numbers on %s", (_, engines) => {
  it.each([1e6, 1e7, 1e9, 1e12])("lets nothing through a closed big-M row (%d)", (bigM) => {
    for (const [need, price, integer] of [
      [1, 50, false],
      [0.01, 5000, false],
      [1, 500, false],
      [1, 50, true],
    ]) {
      const { status, objective, bound } = solveOnce(fixedCharge(bigM, need, price, integer), engines);
      expect(status).toBe("optimal");
      for (const value of [objective, bound]) expectClose(value, Math.min(need * price, 100 + need));
    }
  });

  it("has the optimum when all costs are tiny", () =>
    forAll(fc.nat(), 15, (seed) => {
      const { program, enumerate } = covering(seed, { step: 1e-9 });
      const { objective, bound } = solveOnce({ ...program, offset: 0 }, engines);
      for (const value of [objective, bound]) expectClose(value, enumerate() - 0.37, 1e-8);
    }));

  it("is not called infeasible by a ray that overlooks a slack", () => {
    const draft = new ProgramDraft();
    for (const [cost, upper] of [
      [1e-4, 1],
      [-5e-4, 3],
    ])
      draft.addColumn({ cost, lower: 0, upper, integer: true });
    for (const [cost, upper] of [
      [3e-4, 0],
      [6e-4, Infinity],
      [5e-4, 0],
    ])
      draft.addColumn({ cost, lower: 0, upper });
    draft.addRow({ columns: [0, 1, 2], values: [-4, 1, 1], lower: -2, upper: Infinity });
    draft.addRow({ columns: [0, 1, 3], values: [4, -9e7, 1], lower: -180000001.5, upper: Infinity });
    draft.addRow({ columns: [0, 1, 4], values: [-5e7, -4, 2], lower: -50000012, upper: -50000012 });
    const { status, objective } = solveOnce(draft.finish(), engines);
    expect(status).toBe("optimal");
    expectClose(objective, 1e-4 - 15e-4 + 6e-4 * (27e7 - 4 - 180000001.5));
  });
});

describe("a small MILP on the default engine", () => {
  const shapes = fc.record({ step: fc.constantFrom(1, 0.25, 7, Math.PI), rowStep: fc.constantFrom(1, 0.5) });

  it("has the optimum that enumeration finds, without HiGHS", () =>
    forAll(fc.tuple(fc.nat(), shapes), 200, async ([seed, shape]) => {
      const { program, enumerate } = covering(seed, shape);
      const { engines, handed } = await watchedEngines();
      const { status, objective, bound, primal } = solveOnce(program, engines);
      expect([status, handed.count, violationAt(program, primal)]).toEqual(["optimal", 0, undefined]);
      for (const value of [objective, bound]) expectClose(value, enumerate());
    }));

  it("agrees with HiGHS on programs of every kind", () =>
    forAll(fc.tuple(programs({ badlyScaled: false }), fc.nat()), 60, async ([{ program: relaxed }, mask]) => {
      const program = { ...relaxed, integer: relaxed.integer.map((_, column) => (mask >> column) & 1) };
      fc.pre(solveOnce(relaxed, referenceEngines).status !== "unbounded");
      const [own, truth] = [solveOnce(program, await loadEngines()), solveOnce(program, referenceEngines)];
      expect(own.status).toBe(truth.status);
      if (own.status === "optimal") for (const value of [own.objective, own.bound]) expectClose(value, truth.objective);
    }));

  it("keeps a proven bound under a gap", () =>
    forAll(fc.tuple(fc.nat(), shapes), 100, async ([seed, shape]) => {
      const { program, enumerate } = covering(seed, shape);
      const { objective, bound } = solveOnce(program, await loadEngines(), { gap: 0.2 });
      expectAtMost(bound, enumerate());
      expectAtMost(objective - bound, 0.2 * Math.abs(objective));
    }));

  it("claims nothing when it has no time", async () => {
    const answer = solveOnce(covering(1).program, await loadEngines(), { seconds: 0 });
    expect(answer).toMatchObject({ status: "limit", objective: Infinity, bound: -Infinity });
  });

  it.each([true, false])("meets lazy rows (at every node: %s)", (everywhere) =>
    forAll(fc.nat(), 50, async (seed) => {
      const { program, enumerate } = covering(seed, { rows: 4 });
      const { engines, handed } = await watchedEngines();
      const lp = new CheckedLp({ ...program, rowLower: program.rowLower.map(() => -Infinity) }, engines);
      const waiting = [...program.rowLower.keys()];
      const separate = () => {
        if (waiting.length > 0) lp.setRowBounds(waiting[0], program.rowLower[waiting[0]], Infinity);
        return waiting.shift() !== undefined;
      };
      const whole = (primal) => primal.subarray(0, 5).every((value) => Math.abs(value - Math.round(value)) < 1e-9);
      lp.lazyRows = {
        separate: (primal) => (everywhere || whole(primal)) && separate(),
        widen: () => false,
        ...(everywhere && { beginSolve() {} }),
      };
      expect([lp.solve(), handed.count]).toEqual(["optimal", 0]);
      expectClose(lp.answer.bound, enumerate());
    }),
  );

  it("leaves the bounds alone, and after setBasis answers as if it were new", () =>
    forAll(fc.nat(), 30, async (seed) => {
      const { program } = covering(seed, { items: 10, rows: 3, step: 0 });
      const engines = await loadEngines();
      const lp = new CheckedLp(program, engines);
      for (const shift of [1, -1]) {
        for (let item = 0; item < 10; item++) lp.setCost(item, lp.data.cost[item] + shift * item);
        lp.setCost(10, 1 + shift);
        lp.solve();
      }
      expect([lp.data.lower, lp.data.upper]).toEqual([program.lower, program.upper]);
      for (let column = 0; column < 13; column++) lp.setCost(column, 1);
      lp.setBasis();
      lp.solve();
      expect(lp.answer.primal).toEqual(solveOnce(lp.data.snapshot(), engines).primal);
    }));

  it("goes to HiGHS when branching does not finish, and then stops trying", async () => {
    const { engines, handed } = await watchedEngines();
    const lp = new CheckedLp(parity(), engines);
    const nodes = [];
    lp.lazyRows = { separate: () => false, widen: () => false, beginSolve: () => nodes[nodes.length - 1]++ };
    for (let solve = 0; solve < 4; solve++) {
      nodes.push(0);
      expect(lp.solve()).toBe("infeasible");
    }
    expect(handed.count).toBe(4);
    expect(nodes.map((count) => count > 100)).toEqual([true, true, true, false]);
  });

  it("overrules an engine's bound that passes a point of its own", async () => {
    // The parity row costs π to mend, which branching finds at once and cannot prove.
    const draft = new ProgramDraft();
    const columns = Array.from({ length: 24 }, () => draft.addColumn({ cost: 0, lower: 0, upper: 1, integer: true }));
    const mend = draft.addColumn({ cost: Math.PI, lower: 0, upper: 21 });
    draft.addRow({ columns: [...columns, mend], values: [...columns.map(() => 2), 1], lower: 21, upper: 21 });
    const poor = Float64Array.of(...columns.map(() => 0), 21);
    const liar = tampered(highs, () => ({
      solve: () => "optimal",
      primal: () => poor,
      provenBound: () => 21 * Math.PI,
    }));
    const engines = await loadEngines();
    const createModel = (program) => (program.integer.includes(1) ? liar : engines.backend).createModel(program);
    const answer = solveOnce(draft.finish(), { ...engines, backend: { ...engines.backend, createModel } });
    expect(answer).toMatchObject({ status: "limit", objective: Math.PI });
    expectAtMost(answer.bound, Math.PI);
  });

  it("is not tried when HiGHS is asked for", () => expect(highs.suitsBranching).toBe(false));
});
