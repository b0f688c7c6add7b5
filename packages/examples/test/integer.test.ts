import { fingerprint, OptionError } from "@recourse/core";
import { extensive } from "@recourse/extensive";
import { expect, test } from "vitest";
import { generationExpansion, lotSizing, multiKnapsack, serverLocation, unitCommitment } from "../src/index.js";

const generators = [generationExpansion, multiKnapsack, serverLocation, lotSizing, unitCommitment];

test.each(generators.map((generate) => [generate.name, generate]))("%s follows its seed and sizes", (_, generate) => {
  expect(fingerprint(generate({ seed: 2 }))).toBe(fingerprint(generate({ seed: 2 })));
  expect(fingerprint(generate({ seed: 2 }))).not.toBe(fingerprint(generate()));
  expect(generate({ outcomes: 4 }).traits).toMatchObject({
    widestBranching: 4,
    integerRecourse: true,
    deterministicFirstStage: true,
  });
  expect(() => generate({ outcomes: 0 })).toThrow(OptionError);
  expect(() => generate({ outcome: 2 })).toThrow(/Did you mean "outcomes"/);
});

test("unit commitment takes further costs: with concave emissions, a known plan of 84.8 is the best", async () => {
  const unit = { idleCost: 1, stopCost: 1 };
  const units = [
    { ...unit, min: 2, max: 8, ramp: 3, fuelPrice: 2, startCost: 4, initial: 2, curvature: -0.1 },
    { ...unit, min: 1, max: 5, ramp: 2, fuelPrice: 4, startCost: 2, initial: 0, curvature: -0.2 },
  ];
  // A concave cost is least at a vertex, and those are whole here.
  const extend = (stage, { max, curvature }, { index, output }) => {
    const levels = stage.variables(`level[${index}]`, max + 1, { binary: true });
    const weighted = (weight) =>
      levels.reduce((total, level, at) => total.plus(level.times(weight(at))), output.times(0));
    stage.require(`one[${index}]`, weighted(() => 1).eq(1));
    stage.require(`level[${index}]`, output.eq(weighted((at) => at)));
    stage.cost(weighted((at) => curvature * at ** 2 + 2 * at));
  };
  const data = { units, demands: [[4], [9], [6]], imbalancePrice: 20 };
  expect((await extensive(unitCommitment({ data, extend }))).objective).toBeCloseTo(84.8, 6);
  expect(() => unitCommitment({ data, stages: 2 })).toThrow(/stages is for generated data/);
});
