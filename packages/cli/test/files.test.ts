import loadHighs from "highs";
import { describe, expect, test } from "vitest";
import { workspace } from "./harness.js";

const { json, read, refuses, run, write } = workspace({ ownCore: false });

async function optimumOf(name: string): Promise<number> {
  const highs = await loadHighs();
  const model = highs.createModel({ format: "mps", data: read(name) });
  try {
    model.options.set("output_flag", false);
    model.run();
    return model.getObjectiveValue();
  } finally {
    model.dispose();
  }
}

describe.concurrent("convert", () => {
  test("HiGHS solves the file to the closed form, and only an earlier output is replaced", async () => {
    write("newsvendor/other.mps", read("newsvendor/news.cor"));
    const convert = "convert newsvendor --to mps --out";
    for (const _ of [1, 2]) expect(await run(`${convert} newsvendor/whole.mps`)).toMatchObject({ code: 0, stdout: "" });
    expect(await optimumOf("newsvendor/whole.mps")).toBeCloseTo(-31, 8);
    await refuses(`${convert} newsvendor/other.mps`, /one of the input files/);
  });

  test("it writes the sample that solve takes, as a minimisation", async () => {
    const sample = "uniform-vendor.mjs --samples 7 --seed 5";
    expect((await run(`convert ${sample} --to mps --out sample.mps`)).stderr).toMatch(/negative/);
    const { objective, warnings } = await json(`solve ${sample} --method extensive`);
    expect(-(await optimumOf("sample.mps"))).toBeCloseTo(objective, 6);
    expect(warnings).toEqual([expect.stringMatching(/sampled problem only/)]);
  });
});

describe.concurrent("inspect", () => {
  test("counts the stages and the extensive form", async () => {
    expect(await json("inspect newsvendor")).toMatchObject({
      scenarios: 3,
      states: ["BUY"],
      stages: [
        { stage: 0, rows: 1, columns: 1, states: 1, outcomes: 1 },
        { stage: 1, rows: 2, columns: 1, states: 0, outcomes: 3 },
      ],
      ranges: { cost: { min: 1, max: 3 } },
      extensive: { nodes: 4, rows: 7, columns: 4 },
      auto: { method: "extensive" },
    });
  });

  test("names a badly scaled row, and says why a method does not apply", async () => {
    const source = read("vendor.mjs").replace("sell.le(stock.in)", "sell.le(stock.in.times(1e7))");
    write("scaled.mjs", source.replace(/discrete\(.*\]\)/, "normal(20, 1)").replace("discrete", "normal"));
    const { stdout } = await run("inspect scaled.mjs");
    expect(stdout).toMatch(/infinitely many scenarios/);
    expect(stdout).toMatch(/supply +stage 1 +1\.0e\+0 to 1\.0e\+7/);
    expect(stdout).toMatch(/sddp +does not apply: "demand" .*--samples/);
  });
});
