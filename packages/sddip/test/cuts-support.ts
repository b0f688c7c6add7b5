import { multistage } from "@recourse/core";
import { Approximation, Futures, initialValueFunctions, loadEngines } from "@recourse/lp-backend";
import { multiCut } from "@recourse/sddp";
import { expect } from "vitest";

export const engines = await loadEngines();

/** Example 1 of Zou, Ahmed and Sun: the child costs 8 at (1, 1) and 12 at the other binary states. */
export const trucks = multistage({ stages: 2 }, (stage, t) => {
  const [small, large] = stage.states("open", 2, { binary: true });
  if (t === 0) return stage.cost(small.out.plus(large.out));
  const count = stage.variable("trucks", { min: 0, max: 4, integer: true });
  stage.require("cover", count.plus(small.in.times(0.25), large.in.times(0.5)).ge(2.6));
  stage.cost(count.times(4));
});

/** Example 1 of Yang and Yang. On [0, 2] the child's envelope is max(2x/3, 2x - 2), and on {0, 1, 2} it is x. */
export function staircase(integer = false) {
  return multistage({ stages: 2 }, (stage, t) => {
    const x = stage.state("x", { min: 0, max: 2, integer });
    if (t === 0) return;
    const y = stage.variable("y", { min: 0, max: 2, integer: true });
    stage.require("cover", y.times(1.5).ge(x.in));
    stage.cost(y);
  });
}

/** Requests at the first node of a problem, which share their children's memory. Every child's theta is `theta`. */
export function requests(problem) {
  const futures = new Futures(problem, undefined);
  const costToGo = multiCut();
  const floors = { after: (node) => new Float64Array(futures.of(node).branches.length).fill(-1e3), assumed: true };
  const valueFunctions = initialValueFunctions(futures, costToGo, floors);
  const model = new Approximation({ futures, engines, costToGo, valueFunctions, family: undefined });
  return (state, theta = 0, changes = {}) => ({
    ...model.request({ node: 0, state: Float64Array.from(state) }),
    trialCostToGo: () => theta,
    ...changes,
  });
}

/** A family's cuts on the first node. */
export function cutsOf(family, problem, state, theta = 0, changes = {}) {
  return family.generate(requests(problem)(state, theta, changes));
}

/** A cut as the intercept and slopes of `theta >= …`. */
export function lineOf({ pi, pi0, rhs }) {
  return [rhs / pi0, ...Array.from(pi, (entry) => -entry / pi0)];
}

export function violationOf({ pi, pi0, rhs }, state, theta = 0) {
  return state.reduce((rest, value, entry) => rest - pi[entry] * value, rhs - pi0 * theta);
}

export function heightOf(cut, state) {
  return violationOf(cut, state) / cut.pi0;
}

/** Expects exactly these cuts, each as an intercept and slopes. */
export function expectLines(cuts, ...lines) {
  expect(cuts.map(lineOf)).toEqual(lines.map((line) => line.map((value) => expect.closeTo(value, 5))));
}

/** Counts the children's solves with integrality in a request. */
export function counting(request) {
  const counts = { exact: 0, support: 0 };
  const counted =
    (oracle, name) =>
    (...given) => {
      counts[name]++;
      return oracle[name](...given);
    };
  const children = request.children.map(({ oracle, ...child }) => ({
    ...child,
    oracle: {
      relaxed: (state) => oracle.relaxed(state),
      scratch: (domain) => oracle.scratch(domain),
      exact: counted(oracle, "exact"),
      support: counted(oracle, "support"),
    },
  }));
  return { counts, request: { ...request, children } };
}
