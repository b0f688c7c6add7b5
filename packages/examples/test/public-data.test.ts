import { join } from "node:path";
import { sddp } from "@recourse/sddp";
import { describe, expect, test } from "vitest";
import { hydrothermal } from "../src/index.js";
import { loadAirlineData, loadHydrothermalData, loadPortfolioData } from "../src/node/index.js";

const instances = process.env.RECOURSE_INSTANCES;

describe.skipIf(!instances)("MSPPy's data", () => {
  test.each([
    [767_743.247, undefined],
    [782_309.1, [39717.564, 6632.5141, 15897.183, 2525.2938]],
  ])("three Brazilian months cost %d", async (optimum, firstInflows) => {
    const data = await loadHydrothermalData(join(instances, "hydrothermal", "brazil"));
    expect(data.history).toHaveLength(82);
    const result = await sddp(hydrothermal({ data: { ...data, ...(firstInflows && { firstInflows }) }, stages: 3 }));
    expect(result.status).toBe("optimal");
    expect(Math.abs(result.objective / optimum - 1)).toBeLessThan(1e-6);
  });

  test("there are 100 assets, and 72 products on 6 legs", async () => {
    expect((await loadPortfolioData(join(instances, "portfolio", "msppy"))).assets).toHaveLength(100);
    const { products, legs } = await loadAirlineData(join(instances, "airline", "msppy"));
    expect([products.length, legs.length]).toEqual([72, 6]);
  });
});
