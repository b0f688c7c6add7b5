import { expect, test } from "vitest";
import { highsError } from "../src/highs/load.js";

test("an abort of HiGHS names its likely cause and the cures", () => {
  const error = highsError("solve", new Error("Aborted(). Build with -sASSERTIONS for more info."));
  expect(error).toMatchObject({ code: "solver", message: expect.stringMatching(/it aborted.*memory.*time limit/) });
});
