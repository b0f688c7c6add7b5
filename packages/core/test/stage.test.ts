import { describe, expect, it } from "vitest";
import { discrete, dot, sum, sumOfSquares } from "../src/index.js";
import { modelOf, readable } from "./support.js";

const coin = discrete([0, 1]);

describe("variables", () => {
  it("are free unless limited, and arrays take options by index", () => {
    const model = modelOf((stage) => {
      stage.variable("free");
      stage.variable("count", { min: -2, integer: true });
      stage.variable("on", { binary: true });
      stage.variables("x", 2, (index) => ({ max: 10 + index }));
      stage.variables("none", 0);
    });
    expect(readable(model).limits).toEqual({
      free: [-Infinity, Infinity],
      count: [-2, Infinity],
      on: [0, 1],
      "x[0]": [-Infinity, 10],
      "x[1]": [-Infinity, 11],
    });
    expect([...model.integer]).toEqual([0, 1, 1, 0, 0]);
  });
});

describe("constraints", () => {
  it("move variables to the left and numbers to the right", () => {
    const model = modelOf((stage) => {
      const [x, y] = [stage.variable("x"), stage.variable("y")];
      stage.require("le", x.plus(1).le(y.times(2).plus(4)));
      stage.require("ge", x.minus(y, 3).dividedBy(2).ge(0));
      stage.require("eq", dot([2, 3], [x, y]).eq(sum([x, 5])));
      stage.require("cancelled", x.plus(y).minus(x).le(1));
    });
    expect(readable(model).rows).toEqual({
      le: [-Infinity, { x: 1, y: -2 }, 3],
      ge: [1.5, { x: 0.5, y: -0.5 }, Infinity],
      eq: [5, { x: 1, y: 3 }, 5],
      cancelled: [-Infinity, { y: 1 }, 1],
    });
  });

  it("give a range one row if its width is a number, and two otherwise", () => {
    const model = modelOf((stage) => {
      const [x, y, d] = [stage.variable("x"), stage.variable("y"), stage.random("d", coin)];
      stage.require("fixed", x.between(1, 4));
      stage.require("moving", x.between(d.minus(1), d.plus(1)));
      stage.require("open", x.between(-Infinity, 2));
      stage.require("growing", x.between(0, y.plus(d)));
    });
    expect(readable(model, [10]).rows).toEqual({
      fixed: [1, { x: 1 }, 4],
      moving: [9, { x: 1 }, 11],
      open: [-Infinity, { x: 1 }, 2],
      "growing.min": [0, { x: 1 }, Infinity],
      "growing.max": [-Infinity, { x: 1, y: -1 }, 10],
    });
  });
});

describe("random symbols", () => {
  const build = (stage) => {
    const [a, b] = stage.randoms(
      ["a", "b"],
      discrete([
        [0, 1],
        [1, 0],
      ]),
    );
    const x = stage.variable("x", { min: a.minus(1), max: a.plus(b).times(2) });
    const level = stage.state("level", { initial: 0 });
    stage.require("row", x.times(a.plus(1)).plus(b.times(level.in)).ge(b.times(3).plus(1)));
    stage.cost(dot([a, 4], [x, x]));
    stage.cost(b.plus(100));
  };

  it("may enter limits, entries, right-hand sides, costs and the constant", () => {
    expect(readable(modelOf(build), [2, 5])).toMatchObject({
      limits: { x: [1, 14] },
      rows: { row: [16, { x: 3, "level.in": 5 }, Infinity] },
      cost: { x: 6 },
      offset: 105,
    });
  });

  it("change sign only in the objective under maximisation", () => {
    const least = readable(modelOf(build), [2, 5]);
    expect(readable(modelOf(build, { sense: "max" }), [2, 5])).toEqual({ ...least, cost: { x: -6 }, offset: -105 });
  });

  it("leave the model untouched when realised", () => {
    const model = modelOf(build);
    const before = structuredClone(model);
    readable(model, [2, 5]);
    expect(model).toEqual(before);
  });
});

describe("quadratic costs", () => {
  it("are multiplied out", () => {
    const model = modelOf((stage) => {
      const [x, y] = [stage.variable("x"), stage.variable("y")];
      stage.cost(x.minus(y.times(2), 3).squared().plus(y.times(y)));
    });
    expect(readable(model)).toMatchObject({
      products: { "x*x": 1, "x*y": -4, "y*y": 5 },
      cost: { x: -6, y: 12 },
      offset: 9,
    });
    expect(sumOfSquares(model.quadratic).squares).toHaveLength(2);
  });

  it("take a random term through a helper column that results do not report", () => {
    const model = modelOf(
      (stage) => stage.cost(stage.variable("x").minus(stage.random("d", coin)).squared().times(-2)),
      { sense: "max" },
    );
    const helper = model.columnNames[1];
    expect(readable(model, [7])).toMatchObject({
      products: { [`${helper}*${helper}`]: 2 },
      rows: { [helper]: [7, { x: 1, [helper]: -1 }, 7] },
    });
    expect([...model.decisions]).toEqual([0]);
  });

  it("stay sparse for the square of a long sum", () => {
    expect(modelOf((stage) => stage.cost(sum(stage.variables("x", 500)).squared())).quadratic.values).toHaveLength(1);
  });
});

describe("large expressions", () => {
  it("take a chain of 50,000 plus calls", () => {
    const model = modelOf((stage) =>
      stage.require(
        "all",
        stage
          .variables("x", 50_000)
          .reduce((total, x) => total.plus(x, 1))
          .le(0),
      ),
    );
    expect(model.matrix.values).toEqual(new Float64Array(50_000).fill(1));
    expect(model.rowUpper[0]).toBe(-49_999);
  });

  it("visit a subexpression once, though 2^200 paths lead to it", () => {
    const model = modelOf((stage) => {
      let doubled = stage.variable("x");
      for (let step = 0; step < 200; step++) doubled = doubled.plus(doubled);
      stage.cost(doubled);
    });
    expect(model.cost[0]).toBe(2 ** 200);
  });
});
