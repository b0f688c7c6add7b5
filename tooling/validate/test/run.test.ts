import { tmpdir } from "node:os";
import { join } from "node:path";
import { FormatError, OptionError } from "@recourse/core";
import { airConditioners } from "@recourse/examples";
import { expect, test } from "vitest";
import { matchOptima } from "../src/optima.js";
import { validate } from "../src/run.js";

const study = (name, run, needsInstances = false) => ({ name, summary: "a study", needsInstances, run });
const echo = study("echo", async ({ report, effort, instance }) => report.text(`${effort} ${instance("a")}`), true);

async function run(args, studies, instances?) {
  let output = "";
  const code = await validate(args, { studies, instances, write: (text) => (output += text) });
  return { code, output };
}

test("a study gets its effort and its instances, and is skipped without them", async () => {
  expect((await run(["--", "--quick"], [echo], tmpdir())).output).toContain(`quick ${join(tmpdir(), "a")}`);
  expect((await run(["--full", "echo"], [echo], tmpdir())).output).toContain("full ");
  const { code, output } = await run([], [echo]);
  expect(code).toBe(0);
  expect(output).toContain("RECOURSE_INSTANCES is not set");
});

test.each([
  [68_200, 0],
  [68_200.2, 1],
])("an optimum given as %d ends with code %d", async (value, code) => {
  const cases = [{ name: "air", value, source: "test", load: airConditioners }];
  const result = await run([], [study("optima", ({ report }) => matchOptima(report, cases, Infinity))]);
  expect(result.code).toBe(code);
  expect(result.output).toContain(`Failed checks: ${2 * code}.`);
});

test("a study that throws fails, and the next still runs", async () => {
  const broken = study("broken", () => Promise.reject(new FormatError({ file: "a.csv" }, "is empty.")));
  const { code, output } = await run([], [broken, echo], tmpdir());
  expect(code).toBe(1);
  expect(output).toMatch(/a\.csv: is empty.*standard/s);
});

test("bad usage is refused before any study runs", async () => {
  await expect(run(["eco"], [echo])).rejects.toThrow('Did you mean "echo"?');
  await expect(run(["--quik"], [echo])).rejects.toThrow(OptionError);
  await expect(run(["--quick", "--full"], [echo])).rejects.toThrow("not both");
  await expect(run([], [echo], join(tmpdir(), "no such folder"))).rejects.toThrow("does not exist");
});
