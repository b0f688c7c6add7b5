import { expect, test } from "vitest";
import { runOn } from "./workspace.js";

const manifest = (...dependencies: string[]) =>
  JSON.stringify({
    exports: { ".": { default: "./dist/index.js" }, "./node": { default: "./dist/node/index.js" } },
    dependencies: Object.fromEntries(dependencies.map((name) => [name, "*"])),
  });

const sound = {
  "packages/core/package.json": manifest(),
  "packages/formats/package.json": manifest("@recourse/core"),
  "packages/extensive/package.json": manifest(),
  "packages/sddp/package.json": manifest("@recourse/core", "@recourse/formats", "highs"),
  "packages/sddp/src/index.ts": `import "@recourse/core"; import "highs/runtime"; export * from "./a/b.js";
    // import "node:fs";
    const text = 'import "@recourse/cli"';`,
  "packages/sddp/src/node/index.ts": 'import "node:fs"; import "@recourse/formats/node"; import "../index.js";',
  "packages/cli/package.json": manifest("@recourse/sddp"),
  "packages/cli/src/main.ts": 'import "node:fs"; await import("@recourse/sddp/node");',
};

test("a sound workspace passes, whatever its comments and strings say", () => {
  expect(runOn("check-layers.js", sound)).toMatchObject({ status: 0, lines: [] });
});

test("each kind of import that breaks a rule is named with its line", () => {
  const cases = [
    ['import "@recourse/cli";', "not in a layer before"],
    ['import type { A } from "@recourse/extensive";', "not in a layer before"],
    ['type B = import("@recourse/cli").B;', "not in a layer before"],
    ['export * from "@recourse/core/dist/errors.js";', "not a public entry point"],
    ['export { c } from "../../core/src/index.js";', "leaves the package"],
    ['await import("left-pad");', "not among the dependencies"],
    ['import "@recourse/absent";', "not a package"],
    ['import "node:fs";', "Node only"],
    ['import "fs";', "Node only"],
    ['import "./node/index.js";', "Node only"],
    ['import "@recourse/formats/node";', "Node only"],
  ];
  const source = cases.map(([line]) => line).join("\n");
  const { status, lines } = runOn("check-layers.js", { ...sound, "packages/sddp/src/bad.ts": source });
  expect(status).toBe(1);
  expect(lines).toEqual(cases.map(([, fault], index) => expect.stringMatching(`bad.ts:${index + 1}: .*${fault}`)));
});

test("manifests are held to the layers too", () => {
  const { status, lines } = runOn("check-layers.js", {
    ...sound,
    "packages/core/package.json": manifest("left-pad"),
    "packages/formats/package.json": manifest("@recourse/sddp"),
    "packages/stray/package.json": manifest(),
  });
  expect(status).toBe(1);
  expect(lines).toEqual(
    [/core has none/, /formats.*layer before/, /stray.*no layer/].map((fault) => expect.stringMatching(fault)),
  );
});
