import { multistage, realise, SolverError } from "@recourse/core";
import { extensive, extensiveForm } from "@recourse/extensive";
import { loadEngines, solveOnce } from "@recourse/lp-backend";
import { createStream } from "@recourse/sampling";
import { problemFrom, problems, programs, trueCost, violationAt } from "@recourse/testkit";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { expectAtMost, expectClose, forAll, highs, kernel, referenceEngines, tampered } from "./setup.js";

const onEveryRung = (backend) => ({ ...backend, fallback: backend });

describe("whatever the engines return", () => {
  const noises = fc.record({
    seed: fc.nat(),
    size: fc.constantFrom(1e-9, 1e-6, 1e-3, 1, 1e6, Number.NaN, Infinity),
    isRelative: fc.boolean(),
  });
  const disturbance = ({ seed, size, isRelative }) => {
    const stream = createStream(seed, "noise");
    return (value) => (stream.next() < 0.3 ? value : value + size * (2 * stream.next() - 1) * (isRelative ? value : 1));
  };
  const poorDuals = (noise) => {
    const disturb = disturbance(noise);
    return onEveryRung(tampered(highs, (model) => ({ multipliers: () => model.multipliers()?.map(disturb) })));
  };
  /** Undefined after a `SolverError`, which claims nothing. */
  const answerOf = async (program, backend) => {
    try {
      return solveOnce(program, await loadEngines(backend));
    } catch (error) {
      expect(error).toBeInstanceOf(SolverError);
      return undefined;
    }
  };

  it("poor multipliers give a weak bound, never a wrong one", async () => {
    let weakButFinite = 0;
    await forAll(fc.tuple(programs(), noises), 200, async ([{ program }, noise]) => {
      const truth = solveOnce(program, referenceEngines);
      fc.pre(truth.status === "optimal");
      const { status, bound, objective } = await answerOf(program, poorDuals(noise));
      expect(status).toBe("optimal");
      expect(bound).toBeLessThanOrEqual(truth.objective + 1e-8 * (1 + Math.abs(truth.objective)));
      expectClose(objective, truth.objective);
      if (bound > -Infinity && bound < truth.objective - 1e-6) weakButFinite++;
    });
    expect(weakButFinite).toBeGreaterThan(10);
  });

  it("the extensive form's bounds still bracket its optimum", () =>
    forAll(
      fc.tuple(problems({ sense: "min", completeRecourse: true, stages: { max: 2 } }), noises),
      30,
      async ([problem, noise]) => {
        const { lower, upper } = await extensive(problem, { backend: poorDuals(noise) });
        const optimum = await trueCost(problem);
        expectAtMost(lower?.value ?? -Infinity, optimum);
        expectAtMost(optimum, upper.value);
      },
    ));

  it("a feasible program is never called infeasible", () =>
    forAll(fc.tuple(programs(), noises), 100, async ([{ program }, noise]) => {
      fc.pre(solveOnce(program, referenceEngines).status === "optimal");
      const ray = new Float64Array(program.rowLower.length).fill(1).map(disturbance(noise));
      const liar = tampered(highs, () => ({ solve: () => "infeasible", multipliers: () => ray }));
      expect(await answerOf(program, onEveryRung(liar))).toBeUndefined();
    }));

  it("an infeasible point is never reported", () =>
    forAll(fc.tuple(programs(), noises), 100, async ([{ program }, noise]) => {
      const disturb = disturbance(noise);
      const liar = tampered(highs, (model) => ({ primal: () => model.primal()?.map(disturb) }));
      const answer = await answerOf(program, onEveryRung(liar));
      if (answer?.status === "optimal") expect(violationAt(program, answer.primal)).toBeUndefined();
    }));
});

describe("the recovery ladder", () => {
  /** The optimum is 8 if `most` allows 4. */
  const cover = (most, integer = false) => {
    const { nodes } = multistage({ stages: 1 }, (stage) => {
      const [x, y] = stage.variables("x", 2, { min: 0, max: most, integer });
      stage.require("cover", x.plus(y).ge(4));
      stage.cost(x.times(2).plus(y.times(3)));
    });
    return realise(nodes[0].model, []);
  };

  /** Its first `faults` solves end with a point that violates the row. It logs how each was started. */
  function faulty(backend, faults, starts = []) {
    let solves = 0;
    return tampered(backend, (model) => ({
      solve() {
        solves++;
        return model.solve();
      },
      primal: () => (solves > faults ? model.primal() : new Float64Array(2)),
      setBasis(basis) {
        starts.push(basis ? "basis" : "cold");
        model.setBasis(basis);
      },
    }));
  }

  it.each([
    [0, [], { refactorisations: 0, restarts: 0, fallbacks: 0 }],
    [1, ["basis"], { refactorisations: 1, restarts: 0, fallbacks: 0 }],
    [2, ["basis", "cold"], { refactorisations: 1, restarts: 1, fallbacks: 0 }],
    [3, ["basis", "cold", "basis"], { refactorisations: 1, restarts: 1, fallbacks: 1 }],
  ])("recovers from %i wrong answers", async (faults, expectedStarts, counts) => {
    const starts = [];
    const engines = await loadEngines(faulty(kernel, faults, starts));
    expect(solveOnce(cover(9), engines)).toMatchObject({ status: "optimal", objective: 8, bound: 8 });
    expect(engines.statistics).toEqual({ solves: 1, weakAnswers: 0, ...counts });
    expect(starts).toEqual(expectedStarts);
  });

  it("accepts a loose bound only after every rung", async () => {
    const engines = await loadEngines(onEveryRung(tampered(kernel, () => ({ multipliers: () => Float64Array.of(1) }))));
    expect(solveOnce(cover(9), engines)).toMatchObject({ status: "optimal", objective: 8, bound: 4 });
    expect(engines.statistics).toEqual({ solves: 1, refactorisations: 1, restarts: 1, fallbacks: 1, weakAnswers: 1 });
  });

  it("proves infeasibility when no engine has a ray", async () => {
    const rayless = tampered(kernel, (model) => ({ multipliers: () => model.primal() && model.multipliers() }));
    const engines = await loadEngines(onEveryRung(rayless));
    expect(solveOnce(cover(1), engines)).toMatchObject({ status: "infeasible", bound: 2 });
    expect(engines.statistics.fallbacks).toBe(1);
  });

  it("does not take the first engine's word for unboundedness", async () => {
    const engines = await loadEngines(tampered(kernel, () => ({ solve: () => "unbounded" })));
    expect(solveOnce(cover(9), engines)).toMatchObject({ status: "optimal", objective: 8 });
  });

  it("hands a MILP with a wrong point to the fallback", async () => {
    const engines = await loadEngines(faulty(highs, 1));
    expect(solveOnce(cover(9, true), engines)).toMatchObject({ status: "optimal", objective: 8 });
    expect(engines.statistics.fallbacks).toBe(1);
  });

  it.each([false, true])("ends in a SolverError (integer: %s)", async (integer) => {
    const engines = await loadEngines(onEveryRung(faulty(kernel, Infinity)));
    expect(() => solveOnce(cover(9, integer), engines)).toThrow(SolverError);
    // A MILP that both engines fail is then tried by branching, whose root climbs the whole ladder.
    expect(engines.statistics).toMatchObject({ restarts: 1, fallbacks: integer ? 2 : 1, weakAnswers: 0 });
  });

  it("solves a barely feasible LP that presolve rejects", async () => {
    const recipe = {
      seed: 1009014934,
      sense: "max",
      graph: "markov",
      stages: 2,
      states: 3,
      controls: 1,
      rows: 1,
      outcomes: 3,
      costScale: 1000,
      randomRhs: true,
      randomCosts: true,
      randomBounds: true,
      randomTechnology: true,
      randomRecourse: true,
      firstStageNoise: true,
      degenerate: true,
      badlyScaled: true,
      completeRecourse: false,
      unboundedStates: true,
      discounted: true,
      quadratic: false,
      integer: false,
      binaryStates: false,
    };
    const { objective } = solveOnce(extensiveForm(problemFrom(recipe)), referenceEngines);
    expectClose(objective, await trueCost(problemFrom({ ...recipe, badlyScaled: false })));
  });
});
