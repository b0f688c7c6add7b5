import { createProblem, discrete, RunClock, senseSign, valueOnTree } from "@recourse/core";
import { extensive, rollingHorizon } from "@recourse/extensive";
import { assess, replicatedBounds, sam, ssam } from "@recourse/gap-estimators";
import { latinHypercube, monteCarlo, sampleProblem } from "@recourse/sampling";
import { checkPolicy, exactPolicyValue, problems, trueCost } from "@recourse/testkit";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { expectAtMost, expectClose, forAll } from "./setup.js";

const solver = extensive;
const seeds = fc.nat(1000);
const wellScaled = { completeRecourse: true, badlyScaled: false };
const twoStage = { ...wellScaled, stages: 2, firstStageNoise: false };

/** The bounds on the minimised cost. */
const costBounds = ({ sense, lower, upper }) =>
  sense === "min" ? [lower.value, upper.value] : [-upper.value, -lower.value];

describe("partition bounds", () => {
  /** Each joint law gives way to the product of its marginals. */
  const withIndependentSymbols = (problem) => {
    const marginals = ({ symbols, law }) =>
      Array.from(symbols, (symbol, component) => ({
        symbols: Int32Array.of(symbol),
        law: discrete(
          law.values.filter((_, index) => index % law.dimension === component),
          law.probabilities,
        ),
      }));
    const nodes = problem.nodes.map((node) => ({ ...node, noise: node.noise.flatMap(marginals) }));
    return createProblem({ ...problem, nodes });
  };
  const convex = problems({ ...twoStage, graph: "linear", randomCosts: false, randomRecourse: false, randomRhs: true });
  const rules = fc.constantFrom("slopes", "linearisation");

  it("enclose the optimum, tighten under refinement, and meet", async () => {
    let refined = 0;
    await forAll(fc.tuple(convex, rules), 50, async ([joint, splitting]) => {
      const problem = withIndependentSymbols(joint);
      const optimum = await trueCost(problem);
      const steps = [];
      const onProgress = (progress) => steps.push(costBounds({ ...progress, sense: problem.sense }));
      // The procedure keeps its best bound, so tightening is checked on the Jensen problems themselves.
      const jensen = [];
      const watched = async (cells, options) => {
        const result = await extensive(cells, options);
        jensen.push(senseSign(problem.sense) * result.objective);
        return result;
      };
      const result = await sam(problem, { solver: watched, splitting, gap: 1e-8, onProgress });
      for (const [index, [lower, upper]] of steps.entries()) {
        expectAtMost(lower, optimum);
        expectAtMost(optimum, upper);
        expectAtMost(jensen[index - 1] ?? -Infinity, jensen[index]);
        expectAtMost(upper, steps[index - 1]?.[1] ?? Infinity);
      }
      for (const bound of costBounds(result)) expectClose(bound, optimum);
      const exact = await assess(problem, result.firstStage, { solver, procedure: "exact" });
      expectClose(senseSign(problem.sense) * exact.objective, optimum);
      if (steps.length > 1) refined++;
    });
    expect(refined).toBeGreaterThan(5);
  });

  it("have a gap estimate that is never negative under the plain tangent", () =>
    forAll(fc.tuple(convex, seeds), 40, async ([joint, seed]) => {
      const problem = withIndependentSymbols(joint);
      const result = await ssam(problem, { solver, seed, estimator: "scv1", samples: 20 });
      expectAtMost(0, result.estimate.mean);
      expectAtMost(costBounds(result)[0], await trueCost(problem));
    }));
});

describe("a rolling-horizon policy", () => {
  const anyProblem = problems({ ...wellScaled, stages: { max: 3 } });

  it("is lawful, and costs no less than the optimum", () =>
    forAll(fc.tuple(anyProblem, seeds), 20, async ([problem, seed]) => {
      const policy = await rollingHorizon(problem, { branches: 2, seed });
      checkPolicy(policy);
      expectAtMost(await trueCost(problem), exactPolicyValue(policy));
    }));

  it("is lawful with integers, with squares, and with its history as a state", () =>
    forAll(
      fc.tuple(
        fc.oneof(
          ...[{ integer: true }, { quadratic: true }].map((kind) =>
            problems({ ...wellScaled, ...kind, graph: "linear", stages: { max: 3 } }),
          ),
        ),
        fc.boolean(),
      ),
      8,
      async ([problem, remembers]) => {
        const policy = await rollingHorizon(problem, { branches: 2, conditional: remembers ? () => ({}) : undefined });
        checkPolicy(policy);
        expectAtMost(await trueCost(problem), exactPolicyValue(policy));
      },
    ));

  it("never beats the optimum of a tree that it is run on", () => {
    const shapes = fc.record({
      tree: fc.constantFrom("independent", "common"),
      collapse: fc.boolean(),
      sampler: fc.constantFrom(monteCarlo, latinHypercube),
    });
    return forAll(fc.tuple(anyProblem, shapes, seeds), 40, async ([problem, shape, seed]) => {
      fc.pre(problem.traits.scenarios > 1 && (shape.tree === "independent" || problem.traits.graph !== "general"));
      const policy = await rollingHorizon(problem, { branches: 1, seed });
      // The estimator clamps round-off, so each tree is also walked here.
      const gaps = [];
      const watched = async (tree, options) => {
        const session = policy.open();
        const onTree = { act: (node, state, outcome) => session.act(tree.origin[node], state, outcome) };
        const cost = await new RunClock().finish(valueOnTree(tree, onTree));
        const optimum = await trueCost(tree);
        expectAtMost(optimum, cost);
        gaps.push(cost - optimum);
        return extensive(tree, options);
      };
      const { estimate } = await assess(problem, policy, {
        solver: watched,
        samples: 2,
        replications: 2,
        seed,
        ...shape,
      });
      expectClose(estimate.mean, (gaps[0] + gaps[1]) / 2, 100);
    });
  });
});

describe("two-stage estimators on any graph", () => {
  const anyTwoStage = problems(twoStage).filter(({ traits }) => traits.stages === 2 && traits.scenarios > 1);

  it("come near the exact gap on a large sample", () =>
    forAll(fc.tuple(anyTwoStage, seeds), 25, async ([problem, seed]) => {
      const { firstStage } = await extensive(sampleProblem(problem, { samples: 1, seed }));
      const exact = await assess(problem, firstStage, { solver, procedure: "exact" });
      const { estimate, upper, lower, objective } = await assess(problem, firstStage, {
        solver,
        procedure: "a2rp",
        samples: 4000,
        seed,
        confidence: 1 - 1e-7,
      });
      const margin = Math.abs((problem.sense === "min" ? upper : lower).value - objective);
      expectAtMost(Math.abs(objective - exact.objective), margin, 100);
      expectAtMost(exact.interval.absolute, estimate.mean + (6 * estimate.deviation) / Math.sqrt(4000), 100);
    }));

  it("report the true cost of the replicated candidate, where they list its scenarios", () =>
    forAll(fc.tuple(anyTwoStage, seeds), 25, async ([problem, seed]) => {
      const result = await replicatedBounds(problem, {
        solver,
        seed,
        samples: 1,
        replications: 3,
        screeningSamples: 5,
      });
      const exact = await assess(problem, result.firstStage, { solver, procedure: "exact" });
      expectClose(result.objective, exact.objective);
      expectAtMost(await trueCost(problem), costBounds(result)[1]);
    }));
});
