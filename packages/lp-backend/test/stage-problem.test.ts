import { CutPool, discrete, dot, FEASIBILITY, multistage } from "@recourse/core";
import { describe, expect, it } from "vitest";
import { loadBackend, loadEngines, NO_FUTURE, StageProblem, solveOnce } from "../src/index.js";

const vector = (...values) => Float64Array.from(values);
const modelOf = (build) => multistage({ stages: 1 }, build).nodes[0].model;
const reference = await loadEngines(await loadBackend({ engine: "highs" }));

/** A repeatable, evenly spread number in [0, 1) for each index and axis. */
const spread = (index, axis) => ((index + 1) * Math.sqrt([2, 3, 5, 7][axis])) % 1;

/** Two reservoirs and at most 8 of thermal power, at a random price, meet a demand of 10. */
const reservoirs = modelOf((stage) => {
  const [inflow, price] = stage.randoms(["inflow", "price"], discrete([[0, 1]]));
  const volumes = stage.states("volume", 2, { min: 0, max: 20, initial: 0 });
  const hydro = stage.variables("hydro", 2, { min: 0 });
  const thermal = stage.variable("thermal", { min: 0, max: 8 });
  for (const [index, volume] of volumes.entries())
    stage.require(`water[${index}]`, volume.out.le(volume.in.plus(inflow).minus(hydro[index])));
  stage.require("demand", dot([1, 2], hydro).plus(thermal).eq(10));
  stage.cost(thermal.times(price));
});

/** Tangents of `|x - (20, 20)|² / 10`. */
function bowl(cuts) {
  const pool = new CutPool(2, 0);
  for (let cut = 0; cut < cuts; cut++) {
    const state = vector(20 * spread(cut, 0), 20 * spread(cut, 1));
    const slope = state.map((value) => (value - 20) / 5);
    pool.add(
      state.reduce((total, value, entry) => total + (value - 20) ** 2 / 10 - slope[entry] * value, 0),
      slope,
      state,
    );
  }
  return { columns: [{ cost: 0.9, lower: 0, upper: Infinity }], rows: [], pools: [pool] };
}

function solveAt(stage, state, outcome = [], options = undefined) {
  stage.setState(vector(...state));
  stage.setOutcome(vector(...outcome));
  const status = stage.solve(options);
  const slope = new Float64Array(state.length);
  stage.readSlope(slope);
  return { status, bound: stage.bound, slope: Array.from(slope, (entry) => entry + 0) };
}

const trial = (index) => [
  [1 + 19 * spread(index, 2), 1 + 19 * spread(index, 3)],
  [3 * spread(index, 1), 1 + (index % 4)],
];
const close = (value, digits = 7) => expect.closeTo(value, digits);

describe.each(["kernel", "highs"])("on %s", async (engine) => {
  const backend = await loadBackend({ engine });
  const create = async (model, future = NO_FUTURE) =>
    new StageProblem(model, future, await loadEngines(backend), new Float64Array(model.symbols.length).fill(1));

  it("gives the value and its slope in the incoming state", async () => {
    const stage = await create(reservoirs);
    expect(solveAt(stage, [1, 1], [1, 5])).toEqual({
      status: "optimal",
      bound: close(20),
      slope: [close(-5), close(-10)],
    });
    expect(solveAt(stage, [9, 9], [0, 5])).toEqual({ status: "optimal", bound: close(0), slope: [0, 0] });
  });

  it("finds with few rows what all cuts as rows would give", async () => {
    const stage = await create(reservoirs, bowl(400));
    for (let index = 0; index < 40; index++) {
      const { bound } = solveAt(stage, ...trial(index));
      const full = stage.fullProgram();
      expect(full.rowLower.length).toBeGreaterThan(400);
      expect(bound).toBeCloseTo(solveOnce(full, reference).objective, 7);
      expect(stage.costToGo).toBeCloseTo(0.9 * bowl(400).pools[0].envelopeAt(stage.outgoingState()), 7);
    }
    expect(stage.lp.data.rowCount).toBeLessThan(20);
  });

  it("gives affine functions that lie below the value at every other state", async () => {
    const stage = await create(reservoirs, bowl(60));
    const states = Array.from({ length: 15 }, (_, index) => trial(index)[0]);
    const answers = states.map((state) => solveAt(stage, state, [1, 3]));
    for (const [from, { bound, slope }] of answers.entries()) {
      for (const [to, state] of states.entries()) {
        const extended = slope.reduce(
          (total, rate, entry) => total + rate * (state[entry] - states[from][entry]),
          bound,
        );
        expect(extended).toBeLessThanOrEqual(answers[to].bound + 1e-8);
      }
    }
  });

  it("claims no bound until a future without a floor has a cut", async () => {
    const future = { ...bowl(0), columns: [{ cost: 1, lower: -Infinity, upper: Infinity }] };
    const stage = await create(reservoirs, future);
    expect(solveAt(stage, [9, 9], [0, 5])).toMatchObject({ status: "optimal", bound: -Infinity });
    future.pools[0].add(-7, [0, 0], vector(0, 0));
    expect(solveAt(stage, [9, 9], [0, 5]).bound).toBeCloseTo(-7, 9);
  });

  it("answers bit for bit alike after a restart, whatever came before", async () => {
    const future = bowl(200);
    const [source, fresh, used] = await Promise.all([0, 1, 2].map(() => create(reservoirs, future)));
    solveAt(source, ...trial(0));
    for (const start of [undefined, source.warmStart()]) {
      for (let index = 1; index < 25; index++) {
        for (let other = 0; other < 3; other++) solveAt(used, ...trial(100 + 3 * index + other));
        const answers = [fresh, used].map((stage) => {
          stage.restart(start);
          return [solveAt(stage, ...trial(index)), stage.lp.answer.primal.slice(0, reservoirs.cost.length)];
        });
        expect(answers[1]).toEqual(answers[0]);
      }
    }
  });

  it("proves infeasibility by a margin that vanishes where feasibility begins", async () => {
    const stage = await create(reservoirs);
    const { status, bound, slope } = solveAt(stage, [0.5, 0.25], [0, 1]);
    expect(status).toBe("infeasible");
    // Feasible exactly when x0 + 2·x1 >= 2.
    expect(slope.map((rate) => rate / bound)).toEqual([close(-1), close(-2)]);
    const { rows, bounds } = stage.conflict();
    expect(rows.sort()).toEqual(["demand", "water[0]", "water[1]"]);
    expect(bounds).toEqual(["thermal <= 8", "volume[0] >= 0", "volume[1] >= 0"]);
  });

  it("forgives a state that is infeasible by round-off, and no more", async () => {
    const stage = await create(reservoirs);
    expect(solveAt(stage, [2 - 1e-7, 0], [0, 1])).toMatchObject({ status: "optimal", bound: close(8, 5) });
    expect(solveAt(stage, [2 - 1e-5, 0], [0, 1]).status).toBe("infeasible");
  });

  it("obeys feasibility cuts, and points to the one in a conflict", async () => {
    const keep = new CutPool(2, FEASIBILITY);
    keep.add(4, [-1, 0], vector(0, 0));
    const stage = await create(reservoirs, { ...NO_FUTURE, pools: [keep] });
    expect(solveAt(stage, [9, 0], [0, 1]).bound).toBeCloseTo(5, 9);
    expect(solveAt(stage, [5, 0], [0, 1]).status).toBe("infeasible");
    expect(stage.conflict().cut).toEqual({ pool: 0, cut: 0 });
  });

  /** The future costs `max(0, 9 - 2·x)`. */
  const ramp = () => {
    const pool = new CutPool(1, 0);
    pool.add(9, [-2], vector(0));
    return { columns: [{ cost: 1, lower: 0, upper: Infinity }], rows: [], pools: [pool] };
  };
  const moving = (integer, cost) =>
    modelOf((stage) => {
      const x = stage.state("x", { min: -20, max: 20, initial: 0, integer });
      stage.cost(cost(x.out.minus(x.in), stage));
    });

  it("solves a quadratic stage", async () => {
    const stage = await create(
      moving(false, (move) => move.squared()),
      ramp(),
    );
    expect(solveAt(stage, [1])).toEqual({ status: "optimal", bound: close(6, 6), slope: [close(-2, 5)] });
    expect(solveAt(stage, [4])).toEqual({ status: "optimal", bound: close(0.25, 6), slope: [close(-1, 5)] });
    expect(stage.outgoingState()[0]).toBeCloseTo(4.5, 5);
  });

  it("solves an integer stage, and its relaxation on request", async () => {
    const bought = (move, stage) => {
      stage.require("onward", move.ge(0));
      return move.times(1.5);
    };
    const stage = await create(moving(true, bought), ramp());
    expect(solveAt(stage, [1]).bound).toBeCloseTo(5.5, 7);
    expect([stage.outgoingState()[0], stage.stageCost, stage.costToGo]).toEqual([4, close(4.5), close(1)]);
    expect(solveAt(stage, [1], [], { relax: true })).toEqual({
      status: "optimal",
      bound: close(5.25),
      slope: [close(-1.5)],
    });
  });

  it("solves integers and squares together", async () => {
    const stage = await create(
      moving(true, (move) => move.squared()),
      ramp(),
    );
    expect(solveAt(stage, [1.25]).bound).toBeCloseTo(0.75 ** 2 + 5, 6);
    expect([...stage.outgoingState()]).toEqual([2]);
  });
});
