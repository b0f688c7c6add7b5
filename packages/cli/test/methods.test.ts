import { cpSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { workspace } from "./harness.js";

const { json, path, read, refuses, run, write } = workspace();

describe.concurrent("methods that sample as they go", () => {
  test("sd gives an estimate, and resumes as one long run", async () => {
    const line = "solve uniform-vendor.mjs --method sd --iterations";
    const [long] = await Promise.all([json(`${line} 120`), json(`${line} 50 --checkpoint sd.json`)]);
    expect([long.lower, long.upper]).toEqual([null, expect.objectContaining({ kind: "estimate" })]);
    expect((await json(`${line} 120 --resume sd.json`)).firstStage).toEqual(long.firstStage);
  });

  test("sd keeps its hands off a file that is not its own", async () => {
    write("notes.txt", "mine");
    await refuses("solve newsvendor --method sd --checkpoint notes.txt", /notes\.txt: .*not overwritten/);
    expect(read("notes.txt")).toBe("mine");
  });

  test("replications of sd bound a continuous problem", async () => {
    const line = "solve uniform-vendor.mjs --method sd --replications 5 --iterations 100 --confidence 0.999";
    const { method, lower, upper } = await json(line);
    expect(method).toBe("sd");
    for (const bound of [lower, upper]) expect(bound).toMatchObject({ kind: "statistical", problem: "true" });
    expect(lower.value).toBeLessThan(20);
    expect(upper.value).toBeGreaterThan(20);
  });

  test("the interval of saa covers its decision's true gap", async () => {
    const { interval, firstStage } = await json("solve uniform-vendor.mjs --schedule linear --gap 0.02");
    expect(interval.relative).toBeLessThan(0.025);
    expect(20 - (2 * firstStage.stock - firstStage.stock ** 2 / 20)).toBeLessThan(interval.absolute);
  });
});

describe.concurrent("each method reaches the optimum", () => {
  test.each([
    ["stock.mjs --method sdlp", "sdlp", 8.56],
    ["stock.mjs --rho 1 --gap 1e-6", "ph", 8.56],
    ["trucks.mjs", "branch-and-cut", 10],
    ["stock.mjs --risk wasserstein:0.5", "extensive", 10.383889],
    ["stock.mjs --risk wasserstein:0.5 --method dr-sddp --variant dual", "dr-sddp", 10.383889],
    ["stock.mjs --risk wasserstein:0.5 --method ddp --variant non-consecutive", "ddp", 10.383889],
    ["trucks.mjs --risk worst-case --method dri-l-shaped --variant lift-and-project", "dri-l-shaped", 10],
    ["newsvendor --risk worst-case --method drsd", "drsd", -20],
    ["stock.mjs --method rddp", "rddp", 19],
    ["ring.mjs --gap 1e-6", "nonconvex", 0.5],
  ])("%s", async (line, method, optimum) => {
    expect(await json(`solve ${line}`)).toMatchObject({ method, objective: expect.closeTo(optimum, 4) });
  });
});

describe.concurrent("cuts, sets and what is saved under them", () => {
  test("cuts that cannot close the gap say so", async () => {
    const { status, lower, warnings } = await json("solve trucks.mjs --method sddip --cuts benders");
    expect([status, lower.value]).toEqual(["limit", expect.closeTo(9.4, 6)]);
    expect(warnings.join()).toMatch(/need not close the gap.*would/);
  });

  test("inspect names the one method for nonlinear terms", async () => {
    const { methods, auto } = await json("inspect ring.mjs");
    expect([...methods.filter(({ applies }) => applies).map(({ name }) => name), auto.method]).toEqual([
      "nonconvex",
      "nonconvex",
    ]);
  });

  test("a policy on binarised states is simulated in the model's own", async () => {
    const trained = await json("solve crates.mjs --transform binarise --checkpoint crates.json");
    expect(trained).toMatchObject({ method: "sddip", status: "optimal", firstStage: { stock: 3 } });
    expect((await json("simulate crates.mjs crates.json --simulations all")).mean).toBeCloseTo(11, 6);
  });

  test("a policy under an ambiguity set is audited under it", async () => {
    await json("solve stock.mjs --risk wasserstein:0.5 --checkpoint robust.json");
    expect(await json("audit stock.mjs robust.json")).toMatchObject({
      valid: true,
      bound: expect.closeTo(10.383889, 5),
    });
  });

  test("a .dro file beside the problem applies unless --risk says otherwise", async () => {
    // A radius of 1 moves a tenth of the mass from a demand of 20 to one of 10, which costs 3.
    cpSync(path("newsvendor"), path("robust"), { recursive: true });
    write("robust/news.dro", "1\n3\n0.3,0.4,0.3\n0,10,20\n10,0,10\n20,10,0\n");
    const { stdout, stderr } = await run("solve robust --json");
    expect(stderr).toMatch(/ambiguity set in .*news\.dro/);
    expect(JSON.parse(stdout).objective).toBeCloseTo(-28, 6);
    expect((await json("solve robust/news.dro --risk expectation")).objective).toBeCloseTo(-31, 6);
  });

  test.each([
    ["solve newsvendor --method ph --variant lazy", /--variant of ph must be one of classic/],
    ["solve ring.mjs --method sddip", /nonlinear term.*Methods that fit: nonconvex/],
    ["solve newsvendor --method drsd", /needs an ambiguity set/],
    ["solve trucks.mjs --method sd", /integer variables.*Methods that fit: .*sddip/],
  ])("%s is refused", (line, message) => refuses(line, message));
});
