import { extensive } from "@recourse/extensive";
import { meanAvar } from "@recourse/sddp";
import { expect, test } from "vitest";
import { airConditioners, markovNewsvendor } from "../src/index.js";

test("the small models have their published optima", async () => {
  expect((await extensive(airConditioners())).objective).toBeCloseTo(68_200, 5);
  expect((await extensive(markovNewsvendor())).objective).toBeCloseTo(-97.9, 7);
  expect((await extensive(markovNewsvendor(), { risk: meanAvar(0.5, 0.6) })).objective).toBeCloseTo(-91.6, 7);
});
