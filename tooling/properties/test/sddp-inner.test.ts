import { RunClock, stateDomain } from "@recourse/core";
import { Futures, loadEngines } from "@recourse/lp-backend";
import { deriveLipschitz, deterministicGap, iterationLimit, sddp } from "@recourse/sddp";
import { problemFrom, problemRecipes, statesIn, trueCost, trueCostToGo } from "@recourse/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { costBounds, expectAtMost, holds, optionsOf, RISKS, riskNames, setUps } from "./sddp-support.js";

const recipe = problemRecipes({ stages: { min: 2, max: 4 } });

test("the cuts and the inner approximation bracket the optimum early on", () =>
  holds(
    50,
    { recipe, setUp: setUps, riskName: riskNames, iterations: fc.nat(4) },
    ["min", "max", "markov", "tree", "general", "a loose bound", ...Object.keys(RISKS)],
    async ({ recipe, setUp, riskName, iterations }, meet) => {
      const [problem, unit] = [problemFrom(recipe), recipe.costScale];
      const risk = RISKS[riskName](unit);
      const options = { ...(await optionsOf(setUp)), risk, evaluation: "inner", simulations: 2 };
      const result = await sddp(problem, { ...options, stop: iterationLimit(iterations) });
      if ([result.lower, result.upper].some((bound) => bound?.kind !== "deterministic")) return;
      const [{ lower, upper }, optimum] = [costBounds(problem, result), await trueCost(problem, { risk })];
      expectAtMost(lower, optimum, unit);
      expectAtMost(optimum, upper, unit);
      for (const name of [problem.sense, problem.traits.graph, riskName]) meet(name);
      meet("a loose bound", upper > optimum + 1e-3 * unit);
    },
  ));

test("the inner bound closes, also without complete recourse", () =>
  holds(
    30,
    { recipe, setUp: setUps, riskName: riskNames },
    ["feasibility cuts", "unbounded states"],
    async ({ recipe, setUp, riskName }, meet) => {
      const [problem, unit] = [problemFrom(recipe), recipe.costScale];
      const risk = RISKS[riskName](unit);
      const options = { ...(await optionsOf(setUp)), risk, evaluation: "inner", stop: deterministicGap(1e-5) };
      const [result, optimum] = [await sddp(problem, options), await trueCost(problem, { risk })];
      if (optimum === Infinity) return void expect(result.status).toBe("infeasible");
      const { lower, upper } = costBounds(problem, result);
      expectAtMost(lower, optimum, unit);
      expectAtMost(optimum, upper, unit);
      expect(result.gap.kind).toBe("deterministic");
      expect(upper - lower).toBeLessThanOrEqual(1.1e-5 * Math.max(unit, Math.abs(optimum)));
      meet(
        "feasibility cuts",
        result.policy.save().nodes.some(({ pools }) => pools.at(-1)?.cuts.length > 0),
      );
      meet("unbounded states", recipe.unboundedStates);
    },
  ));

test("derived Lipschitz constants bound the true slopes", () =>
  holds(
    25,
    { recipe, riskName: riskNames, seed: fc.nat(99) },
    ["up", "down", "a constant that is attained"],
    async ({ recipe, riskName, seed }, meet) => {
      const [problem, unit] = [problemFrom(recipe), recipe.costScale];
      const risk = RISKS[riskName](unit);
      const futures = new Futures(problem, risk);
      const constants = await new RunClock().finish(deriveLipschitz(futures, await loadEngines()));
      const inner = [...problem.nodes.keys()].filter((node) => problem.nodes[node].children.length > 0);
      const node = inner[seed % inner.length];
      const [from, to] = fc.sample(statesIn(stateDomain([problem.nodes[node]])), { seed, numRuns: 2 });
      const start = await trueCostToGo(problem, node, from, { risk });
      for (const [entry, target] of to.entries()) {
        const side = target > from[entry] ? "up" : "down";
        const allowed = futures.of(node).weight * constants[node][side][entry] * Math.abs(target - from[entry]);
        if (!Number.isFinite(start + allowed)) continue;
        const end = await trueCostToGo(problem, node, from.with(entry, target), { risk });
        expectAtMost(end, start + allowed, unit);
        meet(side);
        meet("a constant that is attained", allowed !== 0 && end >= start + allowed - 1e-6 * unit);
      }
    },
  ));
