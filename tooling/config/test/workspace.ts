import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

/** Runs one of the scripts on a temporary workspace that holds the given files. */
export function runOn(script: string, files: Record<string, string>) {
  const root = mkdtempSync(join(tmpdir(), "recourse-workspace-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  const path = fileURLToPath(new URL(`../${script}`, import.meta.url));
  const { status, stderr } = spawnSync(process.execPath, [path, root], { encoding: "utf8" });
  return { root, status, lines: stderr.split("\n").filter(Boolean) };
}
