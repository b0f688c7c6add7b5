import { describe, expect, test } from "vitest";
import { workspace } from "./harness.js";

const { json, read, run, start, write } = workspace();
const near = (value: number) => expect.closeTo(value, 5);
const proved = (value: number) => ({ value: near(value), kind: "deterministic", problem: "true" });

describe.concurrent("solve", () => {
  test.each(["extensive", "l-shaped", "sddp"])("%s prints the fields that scripts rely on", async (method) => {
    const result = await json(
      `solve newsvendor/news.tim --method ${method} --workers 1 --engine highs --simulations 0`,
    );
    expect(result).toMatchObject({
      ...{ status: "optimal", method, sense: "min", objective: near(-31), lower: proved(-31), upper: proved(-31) },
      ...{ firstStage: { BUY: near(20) }, seed: 1, warnings: [] },
      ...{ iterations: expect.any(Number), seconds: expect.any(Number) },
    });
    expect(result).not.toHaveProperty("policy");
  });

  test("without flags it says why on standard error, and what was proved on standard output", async () => {
    const { code, stdout, stderr } = await run("solve vendor.mjs");
    expect(code).toBe(0);
    expect(stderr).toMatch(/^Using extensive, because the whole tree is small/);
    expect(stdout).toMatch(/^Proved: the maximum is 31\.\n/);
    expect(stdout).toMatch(/Upper bound +31 +deterministic, true problem.*stock +20.*0 restarts, 0 fallbacks/s);
    expect(stdout + stderr).not.toContain("\x1b");
  });

  test.each(["extensive", "l-shaped", "sddp"])("%s takes a risk measure", async (method) => {
    // Against the worst demand the best order is 10.
    expect((await json(`solve vendor.mjs --method ${method} --risk worst-case`)).objective).toBeCloseTo(20);
  });

  test("--iterations alone implies sddp and runs on past the optimum", async () => {
    expect(await json("solve newsvendor --iterations 25")).toMatchObject({ method: "sddp", iterations: 25 });
  });

  test("of several limits, the first to be met ends the run", async () => {
    const limits = "--iterations 1000000 --paths 2 --selection level-1";
    const gap = await json(`solve reservoirs.mjs ${limits} --time 1000 --gap 0.2 --confidence 0.9`);
    expect(gap).toMatchObject({ status: "converged", upper: { kind: "statistical", confidence: 0.9 } });
    expect(gap.gap.relative).toBeLessThanOrEqual(0.2);
    const time = await json(`solve reservoirs.mjs ${limits} --time 0.2 --simulations 0`);
    expect(time).toMatchObject({ status: "limit", reason: "The time limit was reached.", upper: null });
  });

  test("--time alone keeps the default rule", async () => {
    expect((await json("solve newsvendor --method sddp --time 1000")).status).toBe("optimal");
  });

  test("a continuous law is sampled, and the policy is tested on the true one", async () => {
    const { stdout, stderr } = await run("solve uniform-vendor.mjs --confidence 0.9999 --paths 1 --json");
    const { lower, upper, firstStage, trueProcess } = JSON.parse(stdout);
    expect(stderr).toMatch(/Sampling 100 outcomes/);
    expect([lower.problem, upper.problem, trueProcess.problem]).toEqual(["sampled", "sampled", "true"]);
    const gain = 2 * firstStage.stock - firstStage.stock ** 2 / 20;
    expect(trueProcess.interval.lower).toBeLessThan(gain);
    expect(trueProcess.interval.upper).toBeGreaterThan(gain);
  });

  test("--stoch and --keep-probabilities reach the reader", async () => {
    write("short.sto", read("newsvendor/news.sto").replace("0.4", "0.395"));
    const scaled = await json("solve newsvendor --stoch short.sto");
    expect(scaled.objective).toBeCloseTo(20 - (9 + 0.695 * 60) / 0.995, 6);
    expect(scaled.warnings).toHaveLength(1);
    const kept = await json("solve newsvendor --stoch short.sto --keep-probabilities");
    expect(kept.objective).toBeCloseTo(20 - (9 + 0.695 * 60), 6);
  });

  test("a module's logging and timers disturb neither the answer nor the exit", async () => {
    write(
      "noisy.cjs",
      'console.log("hi"); setInterval(() => {}, 99); exports.problem = import("./vendor.mjs").then((m) => m.default);',
    );
    const { stdout, stderr } = await run("solve noisy.cjs --json");
    expect(JSON.parse(stdout).objective).toBeCloseTo(31);
    expect(stderr).toContain("hi\n");
  });

  test("an infeasible model gets its path, state and rows, and exit code 3", async () => {
    write("firm.mjs", read("vendor.mjs").replace("sell.le(stage", "sell.ge(stage").replace("max: 100", "max: 25"));
    const { code, stdout } = await run("solve firm.mjs --method sddp");
    expect(code).toBe(3);
    expect(stdout).toMatch(/infeasible.*stage 1 \(state stock = .*demand = 30.*supply, market/s);
  });

  test("an unbounded model has exit code 3", async () => {
    write("endless.mjs", read("vendor.mjs").replace(", max: 100", "").replace("times(-1)", "times(1)"));
    expect(await json("solve endless.mjs", 3)).toMatchObject({ status: "unbounded", objective: null });
  });

  test("a fault inside Recourse has exit code 1", async () => {
    write("hollow.mjs", "export default { nodes: [], traits: {}, warnings: [] };");
    expect(await run("solve hollow.mjs")).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/fault in Recourse/),
    });
  });

  test("a reader that goes away causes no noise", async () => {
    const { child, ended } = start("solve newsvendor");
    child.stdout.destroy();
    const { code, stderr } = await ended;
    expect(code).toBe(0);
    expect(stderr).not.toMatch(/EPIPE|error/i);
  });

  test("example lists its models and solves one with the flags of solve", async () => {
    expect((await run("example")).stdout).toMatch(/^hydrothermal .*\nportfolio .*\nairline /);
    expect(await json("example hydrothermal --iterations 2 --simulations 0")).toMatchObject({ iterations: 2 });
  });
});
