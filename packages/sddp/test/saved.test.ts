import { OptionError, uniform } from "@recourse/core";
import { describe, expect, test } from "vitest";
import {
  auditPolicy,
  avar,
  deterministicGap,
  entropic,
  expectation,
  iterationLimit,
  meanAvar,
  mixture,
  multiCut,
  parseRisk,
  restorePolicy,
  sampledPaths,
  sddp,
  worstCase,
} from "../src/index.js";
import { airConditioners, inventory, reservoir } from "./models.js";

const problem = reservoir({ stages: 8, law: uniform(0, 100) });
const train = (count, options) => sddp(problem, { stop: iterationLimit(count), simulations: 0, ...options });
const throughJson = (saved) => JSON.parse(JSON.stringify(saved));
const saved = throughJson((await train(5, { samples: 5, seed: 7, risk: meanAvar(0.5, 0.2) })).policy.save());

describe("resuming", () => {
  test("continues the streams", async () => {
    const draws = [];
    const visits = (pass) => {
      draws.push([pass.iteration, pass.stream.derive("probe").next()]);
      return sampledPaths().visits(pass);
    };
    const traversal = { name: "recorded", visits };
    const whole = await train(9, { samples: 5, seed: 7, risk: meanAvar(0.5, 0.2), traversal });
    const expected = draws.splice(0).slice(5);
    const resumed = await train(4, { resume: saved, traversal });
    expect(draws).toEqual(expected);
    expect(resumed).toMatchObject({ iterations: 9, seed: 7, lower: { problem: "sampled" } });
    expect(resumed.lower.value).toBeGreaterThan(saved.bound);
    expect(resumed.lower.value / whole.lower.value).toBeCloseTo(1, 3);
  });

  test.each([{}, { costToGo: multiCut() }, { selection: "limited-memory" }])("loses nothing: %#", async (options) => {
    const first = throughJson((await train(6, { samples: 4, risk: entropic(0.01), ...options })).policy.save());
    const again = (await train(0, { resume: first })).policy.save();
    expect(again.bound).toBeGreaterThanOrEqual(first.bound);
    expect(throughJson(again.nodes)).toEqual(first.nodes);
  });

  test("from another initial state does not keep the old bound", async () => {
    const resume = (await sddp(reservoir({ initial: 0 }))).policy.save();
    const [resumed, fresh] = [await sddp(reservoir(), { resume }), await sddp(reservoir())];
    expect([resumed.status, resumed.objective]).toEqual(["optimal", expect.closeTo(fresh.objective, 6)]);
  });
});

describe("refusals", () => {
  const edited = (edit) => {
    const copy = throughJson(saved);
    edit(copy);
    return copy;
  };

  test.each([
    ["other data", { nodes: [] }, /not a saved policy/],
    ["a newer version", { ...saved, version: 2 }, /version 2/],
    ["a lone header", { format: saved.format, version: 1 }, /damaged: "problem"/],
    ["missing nodes", edited(({ nodes }) => nodes.splice(3)), /damaged: it has 3 of 8 nodes/],
    ["missing pools", edited(({ nodes }) => nodes[2].pools.pop()), /damaged: its entry for stage 2/],
    ["a short slope", edited(({ nodes }) => nodes[1].pools[0].cuts[0].slope.pop()), /damaged: nodes\[1\]/],
    ["another sample", { ...saved, seed: 8 }, /another problem/],
  ])("of %s", async (_, data, message) => {
    for (const use of [restorePolicy, auditPolicy, (_problem, resume) => train(1, { resume })]) {
      await expect(use(problem, data)).rejects.toThrow(OptionError);
      await expect(use(problem, data)).rejects.toThrow(message);
    }
  });

  test("of another problem, risk, seed or model", async () => {
    await expect(restorePolicy(airConditioners, saved)).rejects.toThrow(/another problem/);
    await expect(train(1, { resume: saved, risk: avar(0.2) })).rejects.toThrow(/risk measure .*not avar:0.2/);
    await expect(train(1, { resume: saved, seed: 1 })).rejects.toThrow(/seed 7/);
    await expect(train(1, { resume: saved, costToGo: multiCut() })).rejects.toThrow(/single-cut model/);
  });

  test("of a custom measure that is not given again", async () => {
    const risk = { ...avar(0.5), name: "mine" };
    const resume = (await train(1, { samples: 2, risk })).policy.save();
    await expect(train(1, { resume })).rejects.toThrow(/mine, which is not built in. Pass it as risk/);
    expect((await train(1, { resume, risk })).iterations).toBe(2);
  });
});

test.each([
  expectation(),
  avar(1e-7),
  worstCase(),
  entropic(1e21),
  meanAvar(0.3, 0.1),
  mixture([0.1, meanAvar(1 / 3, 0.5)], [0.9, entropic(2)]),
])("$name reads back as itself", ({ name }) => expect(parseRisk(name).name).toBe(name));

describe("an abort", () => {
  const abortable = async (options) => {
    const [controller, saves] = [new AbortController(), []];
    const checkpoint = { save: (data) => saves.push(data) };
    const result = await sddp(problem, { signal: controller.signal, checkpoint, ...options(() => controller.abort()) });
    expect(result.status).toBe("interrupted");
    return { result, saves };
  };

  test("before the start saves nothing, or what was resumed", async () => {
    const fresh = await abortable((abort) => abort() ?? { samples: 5 });
    expect(fresh).toMatchObject({ result: { lower: null, iterations: 0 }, saves: [] });
    const resumed = await abortable((abort) => abort() ?? { resume: saved });
    expect(resumed.saves.at(-1).bound).toBeGreaterThanOrEqual(saved.bound);
  });

  test.each([
    ["during", 1000],
    ["after", 3],
  ])("%s training returns and saves the best so far", async (_, count) => {
    let reported = Infinity;
    const { result, saves } = await abortable((abort) => ({
      samples: 5,
      stop: iterationLimit(count),
      onProgress({ iterations, lower }) {
        reported = lower.value;
        if (iterations === 3) abort();
      },
    }));
    expect(result.lower.value).toBeGreaterThanOrEqual(reported);
    expect(saves.at(-1)).toMatchObject({ iterations: 3, bound: result.lower.value });
    expect(result.policy.save().nodes).toEqual(saves.at(-1).nodes);
  });
});

test("a failing first checkpoint ends the run, and a later one only warns", async () => {
  const failingAfter = (good) => {
    let count = 0;
    const save = () => (count++ < good ? undefined : Promise.reject(new Error("The disk is full.")));
    return train(3, { samples: 2, checkpoint: { save } });
  };
  await expect(failingAfter(0)).rejects.toThrow("The disk is full.");
  expect((await failingAfter(1)).warnings).toEqual([expect.stringContaining("The disk is full.")]);
});

test("the upper bound is that of the returned policy, even where an earlier one was better", async () => {
  let worsened = 0;
  for (let seed = 0; seed < 10; seed++) {
    for (const count of [2, 3, 4]) {
      const values = [];
      const start = () => async (run) => void values.push(await run.upperBound());
      const stop = [{ name: "watch", start }, iterationLimit(count), deterministicGap(0)];
      const { upper } = await sddp(reservoir({ stages: 3 }), { seed, stop });
      expect(upper.value).toBeCloseTo(values.at(-1), 6);
      if (values.at(-1) > Math.min(...values) + 1e-3) worsened++;
    }
  }
  expect(worsened).toBeGreaterThan(0);
});

describe("the audit", () => {
  test.each([
    ["bound", (data) => Object.assign(data, { bound: data.bound + 0.01 })],
    ["nodes[0].columns[0].lower", ({ nodes }) => Object.assign(nodes[0].columns[0], { lower: 50 })],
    ["nodes[1]", ({ nodes }) => Object.assign(nodes[1].columns[0], { cost: 2 })],
    ["nodes[0].rows[0]", ({ nodes }) => Object.assign(nodes[0].rows[0], { values: [1, 0, 0, -1] })],
    ["nodes[1].pools[4].cuts[0]", ({ nodes }) => Object.assign(nodes[1].pools[4].cuts[0], { intercept: 1.5 })],
  ])("finds a change at %s", async (place, tamper) => {
    const data = (await sddp(inventory(), { costToGo: multiCut(), risk: avar(0.5) })).policy.save();
    expect(await auditPolicy(inventory(), data)).toMatchObject({ valid: true, warnings: [] });
    tamper(data);
    expect(await auditPolicy(inventory(), data)).toMatchObject({ valid: false, findings: [{ place }] });
  });
});
