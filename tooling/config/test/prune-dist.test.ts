import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runOn } from "./workspace.js";

test("what was built from a deleted source goes, and the rest stays", () => {
  const built = ["kept.js", "kept.d.ts", "gone.js", "gone.d.ts", "folder/gone.js"].map((name) => `dist/${name}`);
  const files = ["src/kept.ts", ...built].map((name) => [`packages/core/${name}`, ""]);
  const { root, status } = runOn("prune-dist.js", { ...Object.fromEntries(files), "tooling/notes.md": "" });
  expect(status).toBe(0);
  expect(readdirSync(join(root, "packages/core/dist")).sort()).toEqual(["kept.d.ts", "kept.js"]);
});
