import { fingerprint } from "@recourse/core";
import { expect, test } from "vitest";
import { limitedInventory, robustInventory } from "../src/index.js";

test.each([
  [robustInventory, 3],
  [limitedInventory, 6],
])("an inventory model follows its size and seed: %#", (generate, states) => {
  const size = { products: 3, factors: 2, stages: 4 };
  const { traits, nodes } = generate(size);
  expect(traits).toMatchObject({ stages: 4, uncertaintySets: true, deterministicFirstStage: true });
  expect([nodes[1].model.outgoing.names.length, nodes[1].model.symbols.length]).toEqual([states, 2]);
  expect(new Set([1, 1, 2].map((seed) => fingerprint(generate({ ...size, seed })))).size).toBe(2);
  expect(() => generate({ products: 0 })).toThrow(/products must be/);
});

test("given loadings must fit the sizes", () => {
  expect(() => robustInventory({ loadings: [[1, 2], [3]] })).toThrow(/row 1: expected 2 numbers/);
  expect(() => robustInventory({ loadings: [[1]], products: 2 })).toThrow(/needs 2 rows/);
});
