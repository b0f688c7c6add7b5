import { bendersCuts, integerOptimalityCuts, lagrangianCuts, parseCuts } from "@recourse/sddip";
import { iterationLimit, multiCut, parseRisk, sddp, singleCut } from "@recourse/sddp";
import { checkCutFamily, LawError, problemFrom, problemRecipes, problems, trueCost } from "@recourse/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { expectAtMost, expectClose, forAll } from "./setup.js";

const { PROPERTY_SEED = 1, PROPERTY_EFFORT = 1 } = process.env;
const effort = (runs, offset = 0) => ({
  seed: 1000 * Number(PROPERTY_SEED) + offset,
  runs: Math.ceil(runs * Number(PROPERTY_EFFORT)),
});

const SPECS = [
  "benders",
  "strengthened",
  "strengthened:relaxed-parent",
  "integer",
  "lagrangian",
  "lagrangian:kelley:copy=parent",
  "lagrangian:subgradient:copy=relaxed-box:iterations=20",
  "lagrangian:iterations=1",
  "pareto",
  "square-minimisation",
  "deep:l1",
  "deep:l2",
  "deep:linf:least-norm=true",
  "deep:l1inf",
  "deep:weighted",
  "deep:l1:span=2",
  "linear-normalisation:mid",
  "linear-normalisation:eps",
  "linear-normalisation:relint:unbounded=box",
  "linear-normalisation:conv",
  "separation:exact",
  "separation:rstr1",
  "separation:rstr2",
  "separation:rstr-mip:span=1",
  "perfect-information",
  "strengthened+start-at(21,lagrangian)",
  "cycle(benders,integer)",
  "fallback(benders,integer,lagrangian)",
  "alternate(benders,lagrangian)",
];

/** Children that gain cuts test a family's memory, which its variants share. So only the first gets a third stage. */
const stagesFor = (spec) => {
  const isFirst = spec === SPECS.find((other) => other.split(":")[0] === spec.split(":")[0]);
  return isFirst || Number(PROPERTY_EFFORT) > 1 ? {} : { stages: 2 };
};

test.each(SPECS.map((spec, index) => [spec, index]))("%s is valid, and as tight as it declares", (spec, index) =>
  checkCutFamily(parseCuts(spec), { ...effort(1, index), problems: stagesFor(spec) }),
);

const risk = parseRisk("cvar:0.5");

test("cuts hold under a risk measure where siblings share children", () =>
  checkCutFamily(parseCuts("alternate(benders,strengthened+lagrangian)"), {
    ...effort(2),
    risk,
    problems: { graph: "markov", stages: 3, completeRecourse: false },
  }));

const altered = (family, change) => ({
  ...family,
  generate: (request) => family.generate(request).flatMap((cut) => change(cut, request)),
});
const withChildren = (family, change) => ({
  ...family,
  generate: (request) =>
    family.generate({ ...request, children: request.children.map((child) => ({ ...child, ...change })) }),
});

test.each([
  [
    "an intercept from the integer value",
    "Valid",
    altered(bendersCuts(), (cut, { children, state }) => {
      const { bound } = children[cut.child].oracle.exact(state);
      return cut.pi0 === 0 || bound === Infinity
        ? cut
        : { ...cut, rhs: cut.pi.reduce((total, rate, entry) => total + rate * state[entry], bound) };
    }),
  ],
  [
    "a feasibility cut on feasible states",
    "Valid",
    altered(bendersCuts(), (cut) => [cut, { ...cut, pi: cut.pi.map(() => 1), pi0: 0, rhs: 1 }]),
  ],
  ["a false claim", "Tight", { ...bendersCuts(), tight: "binary" }],
  ["a claim beyond binary states", "Tight", { ...lagrangianCuts(), tight: "always" }],
  ["values that go stale", "Tight", withChildren(lagrangianCuts(), { revision: () => 0 })],
  ["a need that is not enforced", "Refuses", { ...bendersCuts(), needs: { multiCut: true } }],
  ["a need that is not declared", "binary states, but", { ...integerOptimalityCuts(), needs: {} }],
  ["a missing number", "Well formed", altered(bendersCuts(), (cut) => ({ ...cut, rhs: Number.NaN }))],
])("checkCutFamily catches %s", async (_, law, family) => {
  const error = await checkCutFamily(family, { rounds: 3 }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(LawError);
  expect(error.message).toContain(law);
});

test("at the trial state, Benders <= strengthened <= Lagrangian <= the child's value", async () => {
  const families = ["benders", "strengthened", "lagrangian"].map((spec) => parseCuts(spec));
  const strict = [0, 0, 0];
  const generate = (request) => {
    const { state, children } = request;
    const batches = families.map((family) => family.generate(request));
    for (const [child, { oracle }] of children.entries()) {
      const heights = batches.map((cuts) => {
        const { pi, rhs } = cuts.find((cut) => cut.child === child);
        return pi.reduce((rest, rate, entry) => rest - rate * state[entry], rhs);
      });
      heights.push(oracle.exact(state).incumbent);
      for (const step of strict.keys()) {
        expectAtMost(heights[step], heights[step + 1]);
        if (heights[step + 1] > heights[step] + 1e-3) strict[step]++;
      }
    }
    return batches[2];
  };
  const mixed = problems({ integer: true, completeRecourse: true, unboundedStates: false, stages: { min: 2 } });
  await forAll(mixed, 12, (problem) =>
    sddp(problem, { cuts: { ...families[2], generate }, stop: iterationLimit(2), simulations: 0 }),
  );
  expect(Math.min(...strict)).toBeGreaterThan(0);
});

test("with binary states, every tight family reaches the extensive optimum", () => {
  const tight = SPECS.map((spec) => parseCuts(spec)).filter((family) => family.tight === "binary");
  const cases = fc.tuple(
    problemRecipes({ integer: true, binaryStates: true, stages: { min: 2 } }).map((recipe) =>
      problemFrom({ ...recipe, states: Math.min(2, recipe.states), controls: 1, rows: 1 }),
    ),
    fc.boolean(),
    fc.boolean(),
  );
  return forAll(cases, 3, async ([problem, isMultiCut, isAverse]) => {
    const attitude = isAverse ? { risk } : {};
    const optimum = await trueCost(problem, attitude);
    for (const cuts of tight) {
      const costToGo = isMultiCut || cuts.needs?.multiCut ? multiCut() : singleCut();
      const { status, lower, upper } = await sddp(problem, { ...attitude, cuts, costToGo, simulations: 0 });
      expect(status, cuts.name).toBe(optimum === Infinity ? "infeasible" : "optimal");
      if (optimum < Infinity)
        for (const { value } of [lower, upper]) expectClose(problem.sense === "min" ? value : -value, optimum);
    }
  });
});
