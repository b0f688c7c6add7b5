// Removes built files whose source is gone. Neither tsc nor a restore from turbo's cache does, so every build starts
// with this, and the cache never holds such a file. Usage: node prune-dist.js [ROOT]
import { existsSync, readdirSync, rmdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const COMPILED = /\.(js|d\.ts)(\.map)?$/;

const root = process.argv[2] ?? fileURLToPath(new URL("../..", import.meta.url));
for (const group of ["packages", "tooling"].map((name) => join(root, name)).filter(existsSync)) {
  for (const workspace of readdirSync(group).map((name) => join(group, name))) {
    if (existsSync(join(workspace, "dist"))) prune(join(workspace, "dist"), join(workspace, "src"));
  }
}

function prune(built, source) {
  for (const entry of readdirSync(built, { withFileTypes: true })) {
    const [path, origin] = [join(built, entry.name), join(source, entry.name)];
    if (entry.isDirectory()) prune(path, origin);
    else if (COMPILED.test(entry.name) && !existsSync(origin.replace(COMPILED, ".ts"))) rmSync(path);
  }
  if (readdirSync(built).length === 0) rmdirSync(built);
}
