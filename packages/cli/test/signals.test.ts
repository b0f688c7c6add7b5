import { mkdirSync, renameSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { loadPolicy } from "@recourse/formats/node";
import { createStream } from "@recourse/sampling";
import { describe, expect, test } from "vitest";
import { workspace } from "./harness.js";

const { exists, json, path, read, start, write } = workspace();
const ENDLESS = "solve reservoirs.mjs --iterations 100000000 --json";

describe.concurrent("signals", () => {
  test.each(["SIGINT", "SIGTERM"] as const)("%s prints the best result so far and saves it", async (signal) => {
    const { child, ended, until } = start(`${ENDLESS} --checkpoint ${signal}.json --checkpoint-every 1000`);
    await until(() => exists(`${signal}.json`));
    await sleep(200);
    // Twice, as under a launcher that forwards what the terminal has already sent.
    child.kill(signal);
    child.kill(signal);
    const { code, stdout } = await ended;
    const { status, iterations, lower } = JSON.parse(stdout);
    expect({ code, status }).toEqual({ code: 130, status: "interrupted" });
    expect(JSON.parse(read(`${signal}.json`))).toMatchObject({ iterations, bound: lower.value });
  });

  test("a checkpoint that fails in mid-run costs the exit code, but not the result", async () => {
    mkdirSync(path("disk"));
    const { child, ended, output, until } = start(`${ENDLESS} --checkpoint disk/policy.json --checkpoint-every 0`);
    await until(() => exists("disk/policy.json"));
    renameSync(path("disk"), path("unmounted"));
    await until(() => output.stderr.includes("checkpoint was missed"));
    child.kill("SIGINT");
    const { code, stdout } = await ended;
    expect(code).toBe(2);
    expect(JSON.parse(stdout).lower.kind).toBe("deterministic");
  });

  test("Ctrl-C is heard while HiGHS blocks", async () => {
    const { child, ended, output, until } = start("solve market-split.mjs --json");
    await until(() => output.stderr.includes("Using extensive"));
    await sleep(1500);
    child.kill("SIGINT");
    const { code, stdout } = await ended;
    expect(code).toBe(130);
    expect(JSON.parse(stdout)).toMatchObject({ status: "interrupted", method: "extensive", lower: null });
    expect(JSON.parse(stdout).seconds).toBeGreaterThan(0);
  });

  test("a second Ctrl-C does not wait for the run", async () => {
    write(
      "stuck.mjs",
      `import { writeFileSync } from "node:fs"; import { sampler } from "@recourse/core";
      import { vendor } from "./vendor.mjs";
      export default vendor(sampler(() => { writeFileSync("stuck", ""); for (;;); }));`,
    );
    const { child, ended, output, until } = start("solve stuck.mjs --method sddp --samples 2");
    await until(() => exists("stuck"));
    await sleep(100);
    child.kill("SIGINT");
    await until(() => output.stderr.includes("again"));
    await sleep(800);
    expect(child.exitCode).toBeNull();
    child.kill("SIGINT");
    expect(await ended).toMatchObject({ code: 130, stdout: "" });
  });
});

test.runIf(process.env.CI === "true")(
  "SIGKILL at 20 random moments always leaves a file that resumes to a bound no lower than the saved one",
  { timeout: 600_000 },
  async () => {
    const moments = createStream(1, "kills");
    for (let kill = 0; kill < 20; kill++) {
      const file = `killed-${kill}.json`;
      const { child, ended, until } = start(`${ENDLESS} --seed ${kill} --checkpoint ${file} --checkpoint-every 0`);
      await until(() => exists(file));
      await sleep(600 * moments.next());
      child.kill("SIGKILL");
      expect((await ended).code).toBeNull();
      const saved = await loadPolicy(path(file));
      const resumed = await json(`solve reservoirs.mjs --resume ${file} --iterations 1 --simulations 0`);
      expect(resumed.iterations).toBe(saved.iterations + 1);
      expect(resumed.lower.value).toBeGreaterThanOrEqual(saved.bound as number);
    }
  },
);
