import { expect, it } from "vitest";
import {
  abs,
  cos,
  discrete,
  exp,
  fingerprint,
  log,
  METHOD_NEEDS,
  multistage,
  OptionError,
  realise,
  requireNeeds,
  sin,
  sqrt,
  sum,
  UnsupportedError,
  userFunction,
} from "../src/index.js";

const problemOf = (write, options = {}) =>
  multistage({ stages: 1, ...options }, (stage) => {
    const [x, y] = ["x", "y"].map((name) => stage.variable(name, { min: 1, max: 2 }));
    write({ stage, x, y, d: stage.random("d", discrete([1, 2])) });
  });
const termsOf = (write, options) => problemOf(write, options).nodes[0].model.nonlinear?.map((term) => term.name);
const costing =
  (cost) =>
  ({ stage, ...own }) =>
    stage.cost(cost(own));

it.each([
  [["x^2"], ({ x }) => x.squared().times(-1)],
  [["x*y"], ({ x, y }) => x.times(y)],
  [["x^2", "x*y", "y^2"], ({ x, y }) => sum([x.squared(), x.times(y).times(2.01), y.squared()])],
  [["x^2", "(x^2)*x"], ({ x }) => x.squared().times(x)],
  [["x^2"], ({ x, d }) => x.squared().times(d)],
  [["x^0.5", "y^-1"], ({ x, y }) => sqrt(x).plus(y.pow(-1))],
  [["exp(2*x - d)", "log(exp(2*x - d))"], ({ x, d }) => log(exp(x.times(2).minus(d)))],
  [["abs(sin(x))"], ({ x }) => abs(sin(x))],
  [["sin(x + 1.571)"], ({ x }) => cos(x)],
  [["exp(x)"], ({ x }) => exp(x).plus(exp(x))],
  [["exp(x)", "(x - y)^2"], ({ x, y }) => exp(x).plus(x.minus(y).squared())],
  [undefined, ({ x, y, d }) => sum([x.pow(2), y.minus(d).squared(), x.pow(1), y.pow(0), exp(1)])],
])("a cost has the terms %j", (names, cost) => {
  expect(termsOf(costing(cost))?.toSorted()).toEqual(names?.toSorted());
});

it("a convex gain and a square in a constraint are terms", () => {
  expect(termsOf(({ stage, x }) => stage.cost(x.squared()), { sense: "max" })).toEqual(["x^2"]);
  expect(termsOf(({ stage, x, y }) => stage.require("c", x.minus(y).squared().between(0, 1)))).toEqual(["(x - y)^2"]);
});

it("terms are plain data, and count in the fingerprint", () => {
  const wear = (lipschitz) => userFunction("wear", Math.tanh, { lipschitz });
  const functions = [exp, log, sin, abs, sqrt, (x) => x.pow(3), wear(1), wear(2)];
  const problems = functions.map((apply) => problemOf(costing(({ x }) => apply(x))));
  problems.push(problemOf(costing(({ y }) => exp(y))));
  expect(new Set(problems.map(fingerprint)).size).toBe(problems.length);
  expect(fingerprint(structuredClone(problems[0]))).toBe(fingerprint(problems[0]));
});

it("only nonconvex takes terms, and no program is made without them", () => {
  const problem = problemOf(costing(({ x }) => log(x)));
  requireNeeds(problem, "nonconvex");
  for (const method of Object.keys(METHOD_NEEDS).filter((name) => name !== "nonconvex")) {
    expect(() => requireNeeds(problem, method)).toThrow(/stage 0, cost .* log\(x\).*Methods that fit: nonconvex\.$/);
  }
  expect(() => realise(problem.nodes[0].model, [1])).toThrow(UnsupportedError);
});

it.each([[undefined], [{}], [{ lipschitz: -1 }], [{ slope: 1 }]])("a user's function needs a bound: %j", (bounds) => {
  expect(() => userFunction("wear", Math.tanh, bounds)).toThrow(OptionError);
});
