import { expect, test } from "vitest";
import { lShaped } from "../src/index.js";
import { newsvendor } from "./models.js";

test("solves the newsvendor", async () => {
  expect((await lShaped(newsvendor())).objective).toBeCloseTo(8.2, 6);
});
