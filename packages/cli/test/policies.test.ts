import { beforeAll, describe, expect, test } from "vitest";
import { workspace } from "./harness.js";

const { json, read, refuses, run, write } = workspace();

beforeAll(() => json("solve vendor.mjs --method sddp --checkpoint vendor.json"));

describe.concurrent("checkpoints", () => {
  test("a resumed run goes on as an unbroken one would, and keeps saving unless told not to", async () => {
    const solve = (flags: string) => json(`solve reservoirs.mjs --simulations 0 ${flags}`);
    const whole = await solve("--iterations 4 --seed 7");
    await solve("--iterations 2 --seed 7 --checkpoint half.json");
    const resumed = await solve("--iterations 2 --resume half.json");
    expect(resumed).toMatchObject({ iterations: 4, seed: 7, lower: { value: expect.closeTo(whole.lower.value, 4) } });
    await solve("--iterations 1 --resume half.json --no-checkpoint");
    expect(JSON.parse(read("half.json")).iterations).toBe(4);
  });

  test("a truncated, newer or foreign policy is refused by name", async () => {
    write("cut.json", read("vendor.json").slice(0, 400));
    write("newer.json", read("vendor.json").replace('"version": 1', '"version": 2'));
    await refuses("solve vendor.mjs --resume cut.json", /cut\.json:\d+: the policy is truncated/);
    await refuses("simulate vendor.mjs newer.json", /newer\.json: .*newer format version 2/);
    await refuses("solve newsvendor --resume vendor.json", /vendor\.json: .*belongs to another problem/);
  });

  test("a path that cannot take a checkpoint is refused before training, and left as it was", async () => {
    const solve = "solve reservoirs.mjs --iterations 1000000 --checkpoint";
    write("notes.txt", "mine");
    await refuses(`${solve} notes.txt`, /notes\.txt: .*not overwritten/);
    await refuses(`${solve} ./reservoirs.mjs`, /one of the input files/);
    await refuses(`${solve} absent/policy.json`, /its folder does not exist/);
    expect(read("notes.txt")).toBe("mine");
  });
});

describe.concurrent("simulate", () => {
  test("all scenarios give the exact mean", async () => {
    const report = await json("simulate vendor.mjs --policy vendor.json --simulations all --record sell");
    expect(report).toMatchObject({ exhaustive: true, paths: 3, mean: expect.closeTo(31), interval: null });
    expect(report.records.map(([, second]) => Math.round(second.variables.sell))).toEqual([10, 20, 20]);
  });

  test("given paths are followed, and recorded with their duals", async () => {
    write("history.csv", "Path;Stage;demand\r\n2019;0;\r\n2019;1;12,5\r\nwet;1;50\r\n");
    const line = "simulate vendor.mjs vendor.json --paths history.csv --record sell --duals market --out run.csv";
    expect((await run(line)).stdout).toMatch(/Mean value +28\.75/);
    expect(read("run.csv").replaceAll('"', "").trim().split("\r\n")).toEqual([
      "path,stage,node,probability,stageCost,pathCost,demand,sell,dual:market",
      "2019,0,stage 0,0.5,-20,17.5,NA,NA,NA",
      "2019,1,stage 1,0.5,37.5,17.5,12.5,12.5,3",
      "wet,0,stage 0,0.5,-20,40,NA,NA,NA",
      "wet,1,stage 1,0.5,60,40,50,20,0",
    ]);
  });

  test.each([
    ["typo", "path,stage,demnd\na,1,5", /typo\.csv: .*Did you mean "demand"/],
    ["late", "path,stage,demand\na,1,5\na,2,5", /late\.csv: .*counted from 0 to 1/],
    ["blank", "path,stage,demand\na,1,5\nb,1,NA", /blank\.csv: path "b", stage 1: .*"demand"/],
  ])("faulty paths are refused: %s", async (name, text, message) => {
    write(`${name}.csv`, text);
    await refuses(`simulate vendor.mjs vendor.json --paths ${name}.csv`, message);
  });

  test("the policy is not overwritten", () =>
    refuses("simulate vendor.mjs vendor.json --out vendor.json", /input files/));
});

describe.concurrent("audit", () => {
  test("confirms a trained policy", async () => {
    expect(await json("audit vendor.mjs vendor.json")).toMatchObject({ valid: true, bound: expect.closeTo(31) });
  });

  test("finds a tampered cut", async () => {
    const saved = JSON.parse(read("vendor.json"));
    saved.nodes[0].pools[0].cuts[0].intercept += 1;
    write("tampered.json", JSON.stringify(saved));
    const { code, stdout } = await run("audit vendor.mjs --policy tampered.json");
    expect(code).toBe(2);
    expect(stdout).toMatch(/not valid: 1 finding.*nodes\[0\]\.pools\[0\]\.cuts\[0\]/s);
  });
});
