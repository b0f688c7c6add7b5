import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { FormatError } from "@recourse/core";
import { describe, expect, onTestFinished, test } from "vitest";
import { findDroFile, loadPolicy, loadProblem, savePolicy, writeFileAtomically } from "../src/node/index.js";
import { chooseSmpsFiles } from "../src/smps/choose-files.js";
import { CORE, INDEP, POLICY, refusal, SCENARIOS, TIME, tableOf } from "./fixtures.js";

function folderWith(files = {}) {
  const folder = fs.mkdtempSync(join(tmpdir(), "recourse-"));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(join(folder, name), content);
  return folder;
}

describe("finding the files", () => {
  const choose = (names, named = {}) =>
    Object.values(chooseSmpsFiles("dir", names.split(" "), named))
      .sort()
      .join(" ");

  test.each([
    ["a.cor a.tim a.sto a-blocks.sto A.st2 ._a.sto a.sto.gz", {}, "a.cor a.sto a.tim"],
    ["a.mps b.TIME c.sce notes.txt", {}, "a.mps b.TIME c.sce"],
    ["a.cor a.tim a.sto b.cor b.tim b.sto", { time: "b.tim" }, "b.cor b.sto b.tim"],
    ["a.cor a.mps extensive.mps a.tim a.sto", {}, "a.cor a.sto a.tim"],
    ["f.cor f-2.tim f-3.tim f-2-6.sto f-3-6.sto", { stoch: "f-3-6.sto" }, "f-3-6.sto f-3.tim f.cor"],
    ["f.cor f-2.tim f-3.tim f-2-6.sto f-3-6.sto", { time: "f-3.tim" }, "f-3-6.sto f-3.tim f.cor"],
    ["f.cor f.tim f.sto f-3.tim f-3.sto", { stoch: "f-3.sto" }, "f-3.sto f-3.tim f.cor"],
    ["f.cor f.tim f-3.tim f-3-6.sto", {}, "f-3-6.sto f-3.tim f.cor"],
  ])("%s, given %j", (names, named, expected) => expect(choose(names, named)).toBe(expected));

  test("a tie lists the candidates", () => {
    expect(refusal(() => choose("a.cor a.tim a-1.sto a-2.sto"))).toMatch(/a-1.sto, a-2.sto.*--stoch/);
    expect(refusal(() => choose("a.cor a.tim a.sto b.cor b.tim b.sto"))).toMatch(/several core files/);
    expect(refusal(() => choose("a.cor a.sto"))).toMatch(/no time file/);
  });

  test("a problem loads from its folder, from one file, or with another stoch file", async () => {
    const folder = folderWith({
      "shop.COR.gz": gzipSync(CORE),
      "shop.tim": TIME,
      "shop.sto": INDEP,
      "tree.sto": SCENARIOS,
    });
    const elsewhere = join(folderWith({ "tree.txt": SCENARIOS }), "tree.txt");
    const graph = async (...args) => (await loadProblem(...args)).traits.graph;
    expect([await graph(folder), await graph(join(folder, "shop.tim"))]).toEqual(["linear", "linear"]);
    expect(await graph(join(folder, "tree.sto"))).toBe("tree");
    expect([await graph(folder, { stoch: "tree.sto" }), await graph(folder, { stoch: elsewhere })]).toEqual([
      "tree",
      "tree",
    ]);
    await expect(loadProblem(folder, { stoch: "none.sto" })).rejects.toThrow(/none.sto: cannot be read/);
    await expect(loadProblem(join(folder, "none"))).rejects.toThrow(FormatError);
    await expect(loadProblem(elsewhere)).rejects.toThrow(/not an SMPS file/);
  });
});

describe("writing atomically", () => {
  test("a failed write leaves the old content and no temporary file", async () => {
    const folder = folderWith({ out: "old" });
    function* failing() {
      yield "new";
      throw new RangeError("stop");
    }
    await expect(writeFileAtomically(join(folder, "out"), failing())).rejects.toThrow(RangeError);
    expect([fs.readdirSync(folder), fs.readFileSync(join(folder, "out"), "utf8")]).toEqual([["out"], "old"]);
  });

  test("the last call wins, through a link and with the file's permissions", async () => {
    const folder = folderWith({ out: "old" });
    const [out, link] = [join(folder, "out"), join(folder, "link")];
    fs.chmodSync(out, 0o600);
    fs.symlinkSync(out, link);
    await Promise.all([writeFileAtomically(link, Array(200).fill("slow")), writeFileAtomically(link, ["a", "b"])]);
    expect([fs.readFileSync(out, "utf8"), fs.statSync(out).mode & 0o777]).toEqual(["ab", 0o600]);
  });

  test("what dead writers left is removed, and nothing else", async () => {
    const dead = spawnSync(process.execPath, ["--version"]).pid;
    const kept = [`.out.${process.ppid}-0123abcd.tmp`, ".out.notes.tmp"];
    const folder = folderWith(Object.fromEntries([...kept, `.out.${dead}-0123abcd.tmp`].map((name) => [name, ""])));
    await writeFileAtomically(join(folder, "out"), "new");
    expect(fs.readdirSync(folder).sort()).toEqual([...kept, "out"]);
  });

  test("errors are typed", async () => {
    const folder = folderWith();
    await expect(writeFileAtomically(join(folder, "none", "out"), "")).rejects.toThrow(
      /cannot be written: .*not exist/,
    );
    await expect(writeFileAtomically(folder, "")).rejects.toThrow(/cannot be written: it is a folder/);
  });

  test("a policy is saved and loaded", async () => {
    const path = join(folderWith(), "policy.json");
    await savePolicy(path, POLICY);
    await expect(savePolicy(path, { ...POLICY, seconds: Number.NaN })).rejects.toThrow(/seconds/);
    expect(await loadPolicy(path)).toEqual(POLICY);
  });
});

test("beside a .dro file of its name, a scenario inherits from the core unless told otherwise", async () => {
  const folder = folderWith({ "a.cor": CORE, "a.tim": TIME, "a.sto": SCENARIOS, "a.dro": "", "b.sto": SCENARIOS });
  const lateCost = async (options) => tableOf(await loadProblem(folder, options), "cost LATE")[1][1];
  expect(await findDroFile(folder)).toBe(join(folder, "a.dro"));
  expect(await findDroFile(folder, { stoch: "b.sto" })).toBeUndefined();
  expect([await lateCost({}), await lateCost({ inherit: "parent" }), await lateCost({ stoch: "b.sto" })]).toEqual([
    4, 7, 7,
  ]);
  expect((await loadProblem(join(folder, "a.dro"))).warnings).toEqual([expect.stringMatching(/a\.dro.*from the core/)]);
});
