import { loadBackend } from "@recourse/lp-backend";
import { antithetic, latinHypercube, monteCarlo, sobol, stratified } from "@recourse/sampling";
import { checkLpBackend, checkSampler } from "@recourse/testkit";
import { it } from "vitest";

it.each(["auto", "highs", "kernel"])("the %s backend obeys its laws", async (engine) =>
  checkLpBackend(await loadBackend({ engine })),
);

it.each([monteCarlo, antithetic, latinHypercube, stratified, sobol])("the $name sampler obeys its laws", (sampler) =>
  checkSampler(sampler),
);
