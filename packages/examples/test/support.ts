import { extensive } from "@recourse/extensive";
import { sddp } from "@recourse/sddp";
import { expect } from "vitest";

/** Both of SDDP's bounds must meet the extensive form's optimum, which is returned. */
export async function agreedOptimum(problem, risk?) {
  const optimum = (await extensive(problem, { risk })).objective;
  const { lower, upper } = await sddp(problem, { risk });
  expect(lower.value / optimum).toBeCloseTo(1, 6);
  expect(upper.value / optimum).toBeCloseTo(1, 6);
  return optimum;
}
