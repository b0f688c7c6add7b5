import { discrete, multistage } from "@recourse/core";
import { loadBackend, loadEngines, solveOnce } from "@recourse/lp-backend";
import { expect, test } from "vitest";
import {
  auditPolicy,
  avar,
  bendersCuts,
  iterationLimit,
  multiCut,
  sampledPaths,
  sddp,
  simulate,
  timeLimit,
} from "../src/index.js";
import { airConditioners, inventory, reservoir, trucks } from "./models.js";

/** The Benders slope, with the intercept of the integer child (Zou, Ahmed and Sun). */
const strengthened = {
  name: "strengthened",
  tight: "continuous",
  generate: (request) =>
    bendersCuts()
      .generate(request)
      .map((cut) => ({
        ...cut,
        rhs: request.children[cut.child].oracle.support(cut.pi, cut.pi0, request.domain).bound,
      })),
};

test("a family written on the oracles closes the gap that Benders cuts leave", async () => {
  const { status, objective, policy, warnings } = await sddp(trucks, { cuts: strengthened, stop: iterationLimit(3) });
  const benders = await sddp(trucks);
  expect(benders.lower.value).toBeCloseTo(12.5, 8);
  expect([status, objective, warnings]).toEqual(["optimal", expect.closeTo(15, 8), []]);
  const saved = policy.save();
  expect(await auditPolicy(trucks, saved)).toMatchObject({
    valid: true,
    warnings: [expect.stringContaining("integer")],
  });
  saved.nodes[0].pools[0].cuts[0].intercept += 1;
  expect((await auditPolicy(trucks, saved)).valid).toBe(false);
});

test("the oracle answers for the integer child, and is left as it was", async () => {
  const engines = await loadEngines();
  const generate = ({ children, domain }) => {
    // The demand is 7: two trucks for any capacity up to 2, and one from 3 on.
    const { oracle } = children[1];
    const wide = { ...domain, upper: Float64Array.of(3) };
    expect(oracle.exact(Float64Array.of(2))).toEqual({ bound: expect.closeTo(20, 7), incumbent: 20 });
    expect(oracle.exact(Float64Array.of(-20))).toEqual({ bound: Infinity, incumbent: Infinity });
    expect(oracle.support(Float64Array.of(1), 2, wide)).toMatchObject({ incumbent: 23, points: [{ cost: 10 }] });
    expect(oracle.support(Float64Array.of(-1), 0, wide).bound).toBeCloseTo(-3, 7);
    expect(oracle.relaxed(Float64Array.of(1))).toEqual({ feasible: true, value: 15, slope: Float64Array.of(-2.5) });
    expect(oracle.exact(Float64Array.of(3)).incumbent).toBe(10);
    return [];
  };
  await sddp(trucks, { cuts: { name: "probe", tight: "never", generate }, stop: iterationLimit(1), simulations: 0 });

  let compared = 0;
  const comparing = (request) => {
    for (const { oracle, node } of request.children) {
      const { value } = oracle.relaxed(request.state);
      const program = oracle.scratch();
      const { incoming, lower } = airConditioners.nodes[node].model;
      const [copy] = incoming.columns;
      expect(program.lower[copy]).toBe(lower[copy]);
      program.lower[copy] = program.upper[copy] = request.state[0];
      expect(solveOnce(program, engines).objective).toBeCloseTo(value, 6);
      compared++;
    }
    return bendersCuts().generate(request);
  };
  const result = await sddp(airConditioners, { cuts: { ...bendersCuts(), generate: comparing } });
  expect(result.objective).toBeCloseTo(68_200, 6);
  expect(compared).toBeGreaterThan(4);
});

test("a traversal of the whole tree converges without sampling", async () => {
  function* below(pass, visit) {
    for (const branch of pass.future(visit).branches) {
      expect(pass.oracle(visit, branch).relaxed(visit.state).feasible).toBe(true);
      yield* below(pass, pass.step(visit, branch));
    }
    yield visit;
  }
  const traversal = { name: "depth-first", visits: (pass) => below(pass, pass.root) };
  const { lower } = await sddp(airConditioners, { traversal, stop: iterationLimit(4), simulations: 0 });
  expect(lower.value).toBeCloseTo(68_200, 6);
});

test("a family that cheats is caught by the policy's value", async () => {
  const generate = (request) =>
    bendersCuts()
      .generate(request)
      .map((cut) => ({ ...cut, rhs: cut.rhs + 1e4 }));
  const result = await sddp(airConditioners, { cuts: { ...bendersCuts(), generate }, stop: iterationLimit(5) });
  expect(result).toMatchObject({ status: "limit", lower: { kind: "estimate" }, gap: null });
});

const fail = () => {
  throw new Error("Failed on purpose.");
};
const large = reservoir({ stages: 12 });
const brief = { stop: iterationLimit(2), simulations: 5 };
const unbounded = multistage({ stages: 2 }, (stage) =>
  stage.cost(stage.variable("free").times(stage.random("price", discrete([1, 2])))),
);

test.each([
  ["an optimum", inventory(), () => ({ costToGo: multiCut() })],
  ["integers", trucks, () => ({})],
  ["a simulation", large, () => ({ ...brief, traversal: sampledPaths({ regularise: { penalty: 1 } }) })],
  ["an inner bound", large, () => ({ ...brief, risk: avar(0.5) })],
  ["infeasibility", inventory(1), () => ({})],
  ["unboundedness", unbounded, () => ({})],
  ["a time limit", large, () => ({ ...brief, stop: timeLimit(0.05) })],
  ["an early abort", large, () => ({ signal: AbortSignal.abort() })],
  ["an abort in a simulation", large, () => ({ ...brief, simulations: 1e6, signal: AbortSignal.timeout(150) })],
  ["a failing callback", large, () => ({ onProgress: fail })],
  ["a failing family", large, () => ({ cuts: { ...bendersCuts(), generate: fail } })],
  ["a failing checkpoint", large, () => ({ checkpoint: { save: fail } })],
])("no solver model outlives %s", async (_, problem, options) => {
  const highs = await loadBackend({ engine: "highs" });
  const [live, made] = [new Set(), []];
  const createModel = (program) => {
    const model = highs.createModel(program);
    const dispose = model.dispose.bind(model);
    model.dispose = () => live.delete(model) && dispose();
    live.add(model);
    made.push(model);
    return model;
  };
  const backend = { name: "counted", createModel, fallback: { name: "counted", createModel } };
  const result = await sddp(problem, { ...options(), backend }).catch(
    ({ message }) => void expect(message).toMatch(/purpose/),
  );
  if (typeof result?.objective === "number") await simulate(result.policy, { paths: 1 });
  expect(made.length).toBeGreaterThan(0);
  expect(live.size).toBe(0);
});
