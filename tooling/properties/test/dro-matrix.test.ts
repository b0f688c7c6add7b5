import { discrete, dot, multistage } from "@recourse/core";
import {
  chiSquare,
  cuttingSurface,
  driLShaped,
  drLShaped,
  drSddp,
  drsd,
  finiteList,
  momentBounds,
  moments,
  singleton,
  totalVariation,
  wasserstein,
  withSupport,
  worstCase,
} from "@recourse/dro";
import { extensive } from "@recourse/extensive";
import { expect, test } from "vitest";
import { expectAtMost, expectClose } from "./setup.js";

/** A discounted maximisation with a repeated outcome, and extra support at each end. */
function depots(binary) {
  const domain = binary ? { binary } : { min: 0, max: 1 };
  const model = multistage({ stages: 2, sense: "max", discount: 0.9 }, (stage, t) => {
    const open = stage.state("open", domain);
    if (t === 0) return stage.cost(open.out.times(-4));
    const hired = stage.variables("hired", 2, domain);
    const demand = stage.random("demand", discrete([4, 9, 9], [0.5, 0.3, 0.2]));
    stage.require(
      "cover",
      open.in
        .times(5)
        .plus(dot([4, 8], hired))
        .ge(demand),
    );
    stage.cost(dot([-5, -12], hired).minus(demand).plus(50));
  });
  return withSupport(model, [0, 13]);
}

const distances = [0, 1, 2, 3, 4].map((to) => [0, 1, 2, 3, 4].map((from) => (to === from ? 0 : 1 + to + 2 * from)));
const NO_DUAL = { "DR L-shaped, dual": /no linear form/, "SDDP, dual": /no linear form/ };

/** Each set, with the methods that refuse it. */
const SETS = [
  ["a norm", wasserstein(0.7)],
  ["a matrix", wasserstein(0.7, { distances })],
  ["a centre", wasserstein(2, { distances: distances.map((row) => row.slice(0, 2)), reference: [0.5, 0.5] })],
  ["exact moments", moments(2)],
  ["banded moments", moments(2, { band: 0.1, within: totalVariation(1) })],
  ["standard errors", moments(1, { standardErrors: 1 }), { DRSD: /carry over to a larger sample/ }],
  ["a mean below every draw", momentBounds([{ of: ([demand]) => demand, max: 3 }])],
  ["total variation", totalVariation(0.4)],
  ["chi-square", chiSquare(0.3), NO_DUAL],
  ["the worst case", worstCase()],
  ["a singleton", singleton()],
  [
    "a list",
    finiteList([
      [0.2, 0.2, 0.2, 0.2, 0.2],
      [0.9, 0, 0, 0, 0.1],
    ]),
  ],
];

const METHODS = [
  ...["single", "multi", "dual"].flatMap((variant) => [
    [`DR L-shaped, ${variant}`, false, drLShaped, { variant }],
    [`SDDP, ${variant}`, false, drSddp, { variant }],
  ]),
  ["DRSD", false, drsd, { iterations: 8 }],
  ["branch and cut", true, driLShaped],
  ["lift-and-project", true, driLShaped, { liftAndProject: 1 }],
  ["cutting surface", true, cuttingSurface],
];

test.each(SETS)("every method solves under %s, or says why not", async (_, risk, refusals = {}) => {
  const optima = [await extensive(depots(false), { risk }), await extensive(depots(true), { risk })];
  for (const [name, binary, solve, options] of METHODS) {
    const solving = solve(depots(binary), { risk, ...options });
    if (refusals[name]) {
      await expect(solving).rejects.toThrow(refusals[name]);
      continue;
    }
    const { lower, upper, sample } = await solving;
    const { objective } = sample ? await extensive(sample, { risk }) : optima[Number(binary)];
    for (const [low, high] of [
      [lower.value, objective],
      [objective, upper.value],
    ])
      (sample ? expectAtMost : expectClose)(low, high);
  }
});
