import { discrete, exp, fingerprint, multistage, UnsupportedError, withoutCosts } from "@recourse/core";
import * as dro from "@recourse/dro";
import * as extensive from "@recourse/extensive";
import { writeMps } from "@recourse/formats";
import * as estimators from "@recourse/gap-estimators";
import { lShaped, nestedBenders } from "@recourse/l-shaped";
import { progressiveHedging } from "@recourse/progressive-hedging";
import * as robust from "@recourse/rddp";
import { adaptiveSaa, adaptiveSaaIterates } from "@recourse/saa";
import { sampleProblem, sampleTree } from "@recourse/sampling";
import { binarise, branchAndCut, lift, relaxIntegrality, sddip } from "@recourse/sddip";
import { auditPolicy, penalisedCopies, restorePolicy, sddp } from "@recourse/sddp";
import { replicateSd, sd, sdlp } from "@recourse/stochastic-decomposition";
import { trueCost } from "@recourse/testkit";
import { expect, it } from "vitest";
import { highs } from "./setup.js";

const withCost = (cost) =>
  multistage({ stages: 2 }, (stage, t) => {
    if (t === 0) return stage.cost(stage.state("x", { min: 0, max: 1 }).out);
    const y = stage.variable("y", { min: 0, max: 3 });
    stage.require("cover", y.plus(stage.incoming("x")).ge(stage.random("d", discrete([1, 2]))));
    stage.cost(cost(y));
  });
const problem = withCost(exp);
const risk = dro.wasserstein(0.1);
const saved = (await sddp(withCost((y) => y))).policy.save();

it.each(
  Object.entries({
    ...{ lShaped, nestedBenders, sddp, sddip, branchAndCut, progressiveHedging, sd, sdlp, replicateSd, adaptiveSaa },
    ...{ relaxIntegrality, trueCost },
    adaptiveSaaIterates: (given) => adaptiveSaaIterates(given).next(),
    binarise: (given) => binarise({ precision: 0.5 }).apply(given, { backend: highs }),
    lift: (given) => lift().apply(given, { backend: highs }),
    extensive: extensive.extensive,
    extensiveForm: extensive.extensiveForm,
    meanValueProblem: extensive.meanValueProblem,
    waitAndSee: extensive.waitAndSee,
    valueOfInformation: extensive.valueOfInformation,
    rollingHorizon: (given) => extensive.rollingHorizon(given, { branches: 2 }),
    writeMps: (given) => writeMps(given.nodes[1].model),
    assess: (given) => estimators.assess(given, { x: 1 }, { samples: 10 }),
    estimateCost: (given) => estimators.estimateCost(given, { x: 1 }),
    replicatedBounds: (given) => estimators.replicatedBounds(given, { samples: 10 }),
    fixedWidth: (given) => estimators.fixedWidth(given, { width: 1 }),
    sampledCutPolicy: (given) => estimators.sampledCutPolicy(given, { samples: 2, solver: sddp }),
    sam: estimators.sam,
    ssam: estimators.ssam,
    ddp: dro.ddp,
    radiusSweep: (given) => dro.radiusSweep(given, { samples: 2 }),
    withSupport: (given) => dro.withSupport(given, () => []),
    drSddp: (given) => dro.drSddp(given, { risk }),
    drLShaped: (given) => dro.drLShaped(given, { risk }),
    drsd: (given) => dro.drsd(given, { risk }),
    driLShaped: (given) => dro.driLShaped(given, { risk }),
    cuttingSurface: (given) => dro.cuttingSurface(given, { risk }),
    w1Reformulation: (given) => dro.w1Reformulation(given, { radius: 0.1 }),
    wInfinityReformulation: (given) => dro.wInfinityReformulation(given, { radius: 0.1 }),
    rddp: robust.rddp,
    affineRules: robust.affineRules,
    vertexProblem: robust.vertexProblem,
    robustExtensive: robust.robustExtensive,
    robustNestedBenders: robust.robustNestedBenders,
    robustSddp: robust.robustSddp,
  }),
)("%s refuses a nonlinear term, and names nonconvex", async (_, use) => {
  const refusal = (async () => use(problem))();
  await expect(refusal).rejects.toThrow(/nonlinear term.*nonconvex/);
  await expect(refusal).rejects.toThrow(UnsupportedError);
});

it.each([restorePolicy, auditPolicy])("no saved policy fits a nonlinear problem", (load) =>
  expect(load(problem, saved)).rejects.toThrow(/belongs to another problem/),
);

it("Jensen's inequality is not claimed", () => expect(extensive.jensenApplies(problem)).toBe(false));

it("samples, and the transformations that nonconvex builds on, keep the terms", () => {
  const tree = sampleTree(problem, { branches: 2 });
  const derived = [sampleProblem(problem, { samples: 2 }), tree, withoutCosts(problem), penalisedCopies(problem, 1)];
  for (const { traits, nodes } of derived) {
    expect(traits.nonlinear).toBe(true);
    expect(nodes.at(-1).model.nonlinear).toEqual(problem.nodes[1].model.nonlinear);
  }
  expect(fingerprint(derived[0])).not.toBe(
    fingerprint(
      sampleProblem(
        withCost((y) => y.pow(3)),
        { samples: 2 },
      ),
    ),
  );
});
