import { auditPolicy, iterationLimit, sddp } from "@recourse/sddp";
import { problemFrom, problemRecipes, trueCostToGo } from "@recourse/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { expectNear, holds, optionsOf, RISKS, riskNames, setUps } from "./sddp-support.js";

const recipe = problemRecipes({ stages: { min: 2, max: 3 } });

test("an honest policy passes the audit", () =>
  holds(
    20,
    {
      recipe: fc.oneof(recipe, problemRecipes({ stages: 3, completeRecourse: false })),
      setUp: setUps,
      riskName: riskNames,
      iterations: fc.constantFrom(1, 8),
      selects: fc.boolean(),
    },
    ["feasibility cuts", "multi-cut", "single-cut"],
    async ({ recipe, setUp, riskName, iterations, selects }, meet) => {
      const [problem, unit] = [problemFrom(recipe), recipe.costScale];
      const options = { ...(await optionsOf(setUp)), risk: RISKS[riskName](unit), stop: iterationLimit(iterations) };
      const result = await sddp(problem, { ...options, selection: selects ? "limited-memory" : undefined });
      if (result.status === "infeasible") return;
      const saved = result.policy.save();
      const audit = await auditPolicy(problem, saved);
      expect(audit.findings).toEqual([]);
      if (saved.bound !== null && !selects) expectNear(audit.bound, saved.bound, unit);
      meet(saved.costToGo);
      meet(
        "feasibility cuts",
        saved.nodes.some(({ pools }) => pools.at(-1)?.cuts.length > 0),
      );
    },
  ));

test("a cut that is raised or tilted above the true cost-to-go is found", () =>
  holds(
    20,
    { recipe, seed: fc.nat(99), part: fc.constantFrom("intercept", "slope") },
    ["intercept", "slope"],
    async ({ recipe, seed, part }, meet) => {
      const problem = problemFrom({ ...recipe, unboundedStates: false });
      const result = await sddp(problem, { seed });
      if (result.status === "infeasible") return;
      const saved = result.policy.save();
      const node = seed % saved.nodes.findIndex(({ pools }) => pools.length === 0);
      const { columns, pools } = saved.nodes[node];
      const position = seed % pools[0].cuts.length;
      const cut = pools[0].cuts[position];
      if (cut === undefined) return;
      // A tilt keeps the cut's value at its own state, so that only a search elsewhere can find it.
      const { lower, upper, outgoing } = problem.nodes[node].model;
      const ends = [lower, upper].map((limits) => limits[outgoing.columns[0]]);
      const far = ends[cut.state[0] > (ends[0] + ends[1]) / 2 ? 0 : 1];
      const state = part === "slope" ? cut.state.with(0, far) : cut.state;
      const truth = (await trueCostToGo(problem, node, state)) / columns[0].cost;
      if (truth === Infinity) return;
      const claim = cut.slope.reduce((total, rate, entry) => total + rate * state[entry], cut.intercept);
      const rise = truth - claim + 0.01 * Math.max(recipe.costScale, Math.abs(truth));
      const tilt = part === "slope" ? rise / (far - cut.state[0]) : 0;
      cut.slope[0] += tilt;
      cut.intercept += part === "slope" ? -tilt * cut.state[0] : rise;
      const audit = await auditPolicy(problem, saved);
      expect(audit.valid).toBe(false);
      expect(audit.findings.map(({ place }) => place)).toContain(`nodes[${node}].pools[0].cuts[${position}]`);
      meet(part);
    },
  ));
