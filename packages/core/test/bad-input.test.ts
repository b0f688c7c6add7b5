import { describe, expect, it } from "vitest";
import {
  checkProblem,
  discrete,
  dot,
  log,
  ModelError,
  multistage,
  multivariateNormal,
  normal,
  OptionError,
  policyGraph,
  requireNeeds,
  sum,
  UnsupportedError,
} from "../src/index.js";

const coin = discrete([0, 1]);
const nothing = () => {};

function expectRefusal(type, message, action) {
  expect(action).toThrow(type);
  expect(action).toThrow(message);
}

/** Makes the mistake in stage 1, which has `x`, the state `s` and the symbol `d`. `old` is stage 0's `x`. */
const inStageOne =
  (mistake, options = {}) =>
  () => {
    let earlier = {};
    multistage({ stages: 2, ...options }, (stage, t) => {
      const own = { stage, x: stage.variable("x"), s: stage.state("s"), d: stage.random("d", coin) };
      if (t === 1) mistake({ ...own, old: earlier.x, oldStage: earlier.stage });
      earlier = own;
    });
  };

describe("a stage names the place of", () => {
  it.each([
    [/stage 1, constraint "c": .*got NaN/, ({ stage, x }) => stage.require("c", x.le(Number.NaN))],
    [/stage 1, constraint "c": .*got NaN/, ({ stage, x }) => stage.require("c", x.times(Number.NaN).le(1))],
    [/stage 1, constraint "c": .*got undefined/, ({ stage, x }) => stage.require("c", x.le(undefined))],
    [/stage 1, constraint "c": .*got Infinity/, ({ stage, x }) => stage.require("c", x.ge(Infinity))],
    [/stage 1, constraint "c": .*got "3"/, ({ stage, x }) => stage.require("c", x.plus("3").le(1))],
    [/stage 1, cost: .*got NaN/, ({ stage, x }) => stage.cost(dot([Number.NaN], [x]))],
    [/stage 1, cost: .*got Infinity/, ({ stage, x }) => stage.cost(x.times(1e200).times(1e200))],
    [/stage 1, cost: .*got "\[object Object\]1"/, ({ stage, x }) => stage.cost(x + 1)],
    [/stage 1, variable "y": .*got NaN/, ({ stage }) => stage.variable("y", { max: Number.NaN })],
    [/stage 1, variable "y": .*got undefined/, ({ stage }) => stage.variable("y", { min: undefined })],
    [/stage 1, cost: .*write \.in or \.out/, ({ stage, s }) => stage.cost(s)],
    [/stage 1, cost: pow\(\) needs a finite number/, ({ stage, x }) => stage.cost(x.pow(x))],
    [/stage 1, cost: log has no finite value at -1/, ({ stage }) => stage.cost(log(-1))],
    [/stage 1, cost: .*write \.in or \.out/, ({ stage, s }) => stage.cost(log(s))],
    [/stage 1, cost: two random values/, ({ stage, d }) => stage.cost(d.times(d))],
    [/stage 1, constraint "c": "x" belongs to stage 0.*state/, ({ stage, old }) => stage.require("c", old.le(1))],
    [/stage 1, cost: "x" belongs to stage 0/, ({ stage, old }) => stage.cost(old)],
    [/stage 0, "y": the stage is already built/, ({ oldStage }) => oldStage.variable("y")],
    [/stage 1, "x": the name is taken/, ({ stage }) => stage.variable("x")],
    [/stage 1, "s": the name is taken/, ({ stage }) => stage.random("s", coin)],
    [/stage 1, "y\[1\]": the name is taken/, ({ stage }) => [stage.variables("y", 2), stage.state("y[1]")]],
    [
      /stage 1, constraint "c": the name is taken/,
      ({ stage, x }) => [stage.require("c", x.le(1)), stage.require("c", x.ge(0))],
    ],
    [/stage 1: the first argument must be a name/, ({ stage, x }) => stage.require(x.le(1))],
    [/stage 1, constraint "c": .*End it with le/, ({ stage, x }) => stage.require("c", x)],
    [/stage 1, constraint "c": .*crossed/, ({ stage, x }) => stage.require("c", x.between(2, 1))],
    [/stage 1, variable "y": min 2 is above max 1/, ({ stage }) => stage.variable("y", { min: 2, max: 1 })],
    [/stage 1, variable "y": a limit depends on a variable/, ({ stage, x }) => stage.variable("y", { max: x })],
    [
      /stage 1, variable "y": a binary takes no random limits/,
      ({ stage, d }) => stage.variable("y", { binary: true, max: d }),
    ],
    [/stage 1, "y": a decision taken ahead/, ({ stage, d }) => stage.ahead("y", { max: d })],
    [
      /stage 1, cost: dot\(\) needs two arrays of one length; got 2 and 1/,
      ({ stage, x }) => stage.cost(dot([1, 2], [x])),
    ],
    [/stage 1, cost: sum\(\) takes one array/, ({ stage, x }) => stage.cost(sum(x, x))],
    [/stage 1, cost: dividedBy/, ({ stage, x }) => stage.cost(x.dividedBy(0))],
    [/stage 1, "e": expected a distribution/, ({ stage }) => stage.random("e", [1, 2])],
    [/stage 1, "e": .*Use randoms/, ({ stage }) => stage.random("e", discrete([[1, 2]]))],
    [/stage 1, "e": there is no chain/, ({ stage }) => stage.markov("e")],
    [/stage 1 reads the state "ss".*Did you mean "s"/, ({ stage }) => stage.cost(stage.incoming("ss"))],
  ])("%s", (message, mistake) => expectRefusal(ModelError, message, inStageOne(mistake)));

  it.each([
    [/stage 1, "y" has no option "mn". Did you mean "min"/, ({ stage }) => stage.variable("y", { mn: 0 })],
    [/stage 1, "y" has no option "initial". Known: min, max/, ({ stage }) => stage.variable("y", { initial: 0 })],
    [
      /stage 1, "y": initial must be a finite number; got NaN/,
      ({ stage }) => stage.state("y", { initial: Number.NaN }),
    ],
    [/stage 1, "y": count must be a whole number/, ({ stage }) => stage.variables("y", 1.5)],
  ])("%s", (message, mistake) => expectRefusal(OptionError, message, inStageOne(mistake)));
});

describe("a model refuses", () => {
  const graph = (nodes, build = nothing) => policyGraph({ root: { a: 1 }, nodes }, build);

  it.each([
    [/multistage\(\) has no option "stage". Did you mean "stages"/, () => multistage({ stage: 2 }, nothing)],
    [/stages must be a whole number, at least 1; got 0/, () => multistage({ stages: 0 }, nothing)],
    [/sense must be one of min, max; got "maximise"/, () => multistage({ stages: 1, sense: "maximise" }, nothing)],
    [/discount must be .* at most 1; got 1.1/, () => multistage({ stages: 1, discount: 1.1 }, nothing)],
    [/cycleTo must be .* below 2; got 2/, () => multistage({ stages: 2, cycleTo: 2 }, nothing)],
    [/normal\(\): deviation must be/, () => normal(0, -1)],
  ])("%s", (message, action) => expectRefusal(OptionError, message, action));

  it.each([
    [/needs a build function/, () => multistage({ stages: 1 })],
    [/stage 0: the build function is async/, () => multistage({ stages: 1 }, async () => {})],
    [
      /stage 0 reads the state "s" before any stage has set it/,
      () => multistage({ stages: 1 }, (stage) => stage.cost(stage.state("s").in)),
    ],
    [/never fade. Set a discount/, () => multistage({ stages: 2, cycleTo: 0 }, nothing)],
    [
      /needs 2 lists of states/,
      () => multistage({ stages: 2, markov: { states: [[1]], transitions: [[[1]]] } }, nothing),
    ],
    [
      /Transition matrix 0, row 0: the probabilities sum to 0.9/,
      () => multistage({ stages: 1, markov: { states: [[1, 2]], transitions: [[[0.5, 0.4]]] } }, nothing),
    ],
    [/node "a" leads to the unknown node "wet". Did you mean "west"/, () => graph({ a: { wet: 1 }, west: {} })],
    [/No path leads to node "b"/, () => graph({ a: {}, b: {} })],
    [/probabilities from node "a" sum to 1.5/, () => graph({ a: { b: 1, c: 0.5 }, b: {}, c: {} })],
    [
      /c receives the states \(x\), but a passes on \(\)/,
      () => graph({ a: { b: 0.5, c: 0.5 }, b: { c: 1 }, c: {} }, (stage, node) => node === "b" && stage.state("x")),
    ],
    [/discrete\(\), outcome 1: entry 0 is NaN/, () => discrete([1, Number.NaN])],
    [/discrete\(\), outcome 1: expected 2 numbers; got 1/, () => discrete([[1, 2], [3]])],
    [/discrete\(\): the probabilities sum to 2/, () => discrete([1, 2], [1, 1])],
    [/discrete\(\): probability 0 is -1/, () => discrete([1, 2], [-1, 2])],
    [/at least one outcome/, () => discrete([])],
    [
      /not positive semidefinite/,
      () =>
        multivariateNormal(
          [0, 0],
          [
            [1, 2],
            [2, 1],
          ],
        ),
    ],
    [/solve\(\) needs a problem.*needs await/, () => checkProblem("solve()", Promise.resolve())],
  ])("%s", (message, action) => expectRefusal(ModelError, message, action));

  it("a method that does not fit, and names those that do", () => {
    const endless = multistage({ stages: 1, cycleTo: 0, discount: 0.5 }, nothing);
    expectRefusal(UnsupportedError, /extensive cannot solve.*cyclic.*Methods that fit: .*sddp/, () =>
      requireNeeds(endless, "extensive"),
    );
  });
});
