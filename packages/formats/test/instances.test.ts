import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readTable } from "../src/index.js";
import { loadFile, loadProblem } from "../src/node/index.js";

const root = process.env.RECOURSE_INSTANCES;

/** Stages; rows by columns of the first, second and last stage; scenarios, to two digits when there are very many. */
const PUBLISHED = [
  ["smps/lands", 2, "2x4 7x12 7x12", 3],
  ["smps/lands-1e6", 2, "2x4 7x12 7x12", 1000000],
  ["smps/pgp2", 2, "2x4 7x16 7x16", 576],
  ["smps/apl1p", 2, "2x2 5x9 5x9", 1280],
  ["smps/cep", 2, "5x8 7x15 7x15", 216],
  ["smps/cep1", 2, "9x8 7x15 7x15", 216],
  ["smps/baa99", 2, "0x2 4x7 4x7", 625],
  ["smps/baa99-20", 2, "0x20 40x250 40x250", 9.5e33],
  ["smps/gbd", 2, "4x17 5x10 5x10", 646425],
  ["smps/20term", 2, "3x63 124x764 124x764", 1.1e12],
  ["smps/ssn", 2, "1x89 175x706 175x706", 1.0e70],
  ["smps/storm", 2, "185x121 528x1259 528x1259", 6.0e81],
  ["smps/4node", 2, "14x52 74x186 74x186", 32768],
  ["smps/4node-16", 2, "14x52 74x186 74x186", 16],
  ["smps/retail", 2, "0x7 22x70 22x70", 7.8e11],
  ["smps/transship", 2, "0x7 35x77 35x77", Infinity],
  ["smps/ssn_rc1", 2, "1x89 176x707 176x707", 5.1e70],
  ["smps/sgsc", 2, "18x30 36x86 36x86", 2.2e9],
  ["smps/lgsc", 2, "174x602 348x1480 348x1480", 3.7e129],
  ["smps/cap41", 2, "0x16 66x816 66x816", Infinity],
  ["smps/db1", 2, "1x5 71x102 71x102", 4.5e25],
  ["smps/airlift-first", 2, "2x4 6x8 6x8", 25],
  ["smps/assets-small", 2, "5x13 5x13 5x13", 100],
  ["smps/phone", 2, "1x8 23x85 23x85", 32768],
  ["smps/env-15", 2, "48x49 48x49 48x49", 15],
  ["smps/rand0-2000", 2, "50x100 25x50 25x50", 2000],
  ["smps/prod_mixR", 2, "4x4 2x4 2x4", 300],
  ["smps/stormG2_8", 2, "185x121 528x1259 528x1259", 8],
  ["smps/stormG2_1000", 2, "185x121 528x1259 528x1259", 1000],
  ["smps/pltexpA2_6", 2, "62x188 104x272 104x272", 6],
  ["smps/fxm2_6", 2, "92x114 238x343 238x343", 6],
  ["smps-multistage/lands3stage-indep", 3, "2x4 7x12 7x12", 9],
  ["smps-multistage/pltexpA3_6", 3, "62x188 104x272 104x272", 36],
  ["smps-multistage/pltexpA4_16", 4, "62x188 104x272 104x272", 4096],
  ["smps-multistage/pltexpA6_6", 6, "62x188 104x272 104x272", 7776],
  ["smps-multistage/pltexpB3_6", 3, "62x188 104x272 104x272", 12],
  ["smps-multistage/fxm3_6", 3, "92x114 82x99 156x244", 36],
  ["smps-multistage/fxm4_6", 4, "92x114 82x99 90x118", 216],
  ["smps-multistage/sgpf5y3", 3, "62x139 63x79 63x79", 25],
  ["smps-multistage/sgpf3y3", 3, "38x87 39x51 39x51", 25],
  ["smps-multistage/app0110", 3, "9x28 4x8 12x24", 9],
  ["smps-multistage/app0110R", 3, "9x28 4x8 12x24", 9],
  ["smps-multistage/KandW3R", 3, "1x4 2x2 2x2", 9],
  ["smps-multistage/wat_10_C_32", 10, "11x15 15x23 92x179", 32],
  ["smps-multistage/watc-10-16", 10, "11x15 15x23 92x179", 16],
  ["smps-multistage/stocfor3", 7, "15x15 17x16 17x16", 512],
  ["smps-integer/sslp_5_25_50", 2, "1x5 30x130 30x130", 50],
  ["smps-integer/sslp_15_45_5", 2, "1x15 60x690 60x690", 5],
  ["smps-integer/sslp_15_45_10", 2, "1x15 60x690 60x690", 10],
  ["smps-integer/sslp_10_50_50", 2, "1x10 60x510 60x510", 50],
  ["smps-integer/sslp_10_50_500", 2, "1x10 60x510 60x510", 500],
  ["smps-integer/dcap233_200", 2, "6x12 15x27 15x27", 200],
  ["smps-integer/dcap332_200", 2, "6x12 12x24 12x24", 200],
  ["smps-integer/farmer", 2, "1x3 3x6 3x6", 3],
  ["smps-integer/sizes3", 2, "31x75 31x75 31x75", 3],
  ["smps-integer/sizes10", 2, "31x75 31x75 31x75", 10],
  ["smps-integer/smkp_1", 2, "50x240 5x120 5x120", 20],
  ["smps-dro/drslp_5_5_5_5", 2, "1x5 10x30 10x30", 10],
  ["smps-dro/sslp_5_25_15_BB", 2, "1x5 30x130 30x130", 15],
];

describe.skipIf(!root)("public instances", () => {
  test.each(PUBLISHED)("%s", async (name, stages, sizes, scenarios) => {
    const { nodes, traits } = await loadProblem(join(root, name));
    const models = [0, 1, stages - 1].map((stage) => nodes.find((node) => node.stage === stage).model);
    expect(traits.stages).toBe(stages);
    expect(models.map((model) => `${model.rowNames.length}x${model.decisions.length}`).join(" ")).toBe(sizes);
    expect(traits.scenarios > 1e9 ? Number(traits.scenarios.toPrecision(2)) : traits.scenarios).toBe(scenarios);
  });

  test("the other stoch files load, and chance constraints are refused", async () => {
    const scenarios = async (path) => (await loadProblem(join(root, "smps", path))).traits.scenarios;
    expect(await scenarios("lands/lands-blocks.sto")).toBe(3);
    expect(await scenarios("pgp2/PGP2.st2")).toBe(Infinity);
    expect(await scenarios("pgp2/PGP2.st3")).toBe(6);
    await expect(scenarios("dakota-cc")).rejects.toThrow(/CHANCE/);
  });

  test("every CSV file loads, and the inflow history has 82 complete years", async () => {
    for (const folder of ["hydrothermal/brazil", "hydrothermal/brazil-SA50", "portfolio/msppy", "airline/msppy"]) {
      for (const name of readdirSync(join(root, folder))) {
        expect(readTable(await loadFile(join(root, folder, name))).rows.length).toBeGreaterThan(0);
      }
    }
    const history = await loadFile(join(root, "hydrothermal/brazil/hist_1.csv"));
    const { header, rows } = readTable(history, { labelColumns: 1, missing: "drop" });
    expect([header.length, rows.length]).toEqual([12, 82]);
  });
});
