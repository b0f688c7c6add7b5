import { spawnSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { register } from "node:module";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { checkProblem, FormatError, type Problem } from "@recourse/core";
import { messageOf, placeInUserCode } from "../runtime/failure.js";

interface Exports {
  readonly default?: unknown;
  readonly problem?: unknown;
}

/** Runs a user's module and takes its problem. Whatever goes wrong in it is a fault of the input. */
export async function importProblem(path: string): Promise<Problem> {
  if (!existsSync(path)) throw new FormatError({ file: path }, "cannot be read: it does not exist. Check the path.");
  if (!hasOwnPackages(path)) register("./lend-packages.js", import.meta.url);
  try {
    const exported = pickExport(await import(pathToFileURL(resolve(path)).href));
    const problem = await (typeof exported === "function" ? exported() : exported);
    checkProblem(exported === undefined ? 'The default export, or one named "problem",' : "The export", problem);
    return problem;
  } catch (cause) {
    const place = placeInUserCode(cause) ?? (cause instanceof SyntaxError ? placeOfSyntaxError(path) : undefined);
    throw new FormatError(place ?? { file: path }, messageOf(cause), { cause });
  }
}

/** The hook that lends ours slows every later import, so it is kept for those who need it. */
function hasOwnPackages(path: string): boolean {
  for (let folder = dirname(realpathSync(path)); ; folder = dirname(folder)) {
    if (existsSync(join(folder, "node_modules/@recourse/core"))) return true;
    if (folder === dirname(folder)) return false;
  }
}

/** The exports of a CommonJS module arrive inside `default`. */
function pickExport(exports: Exports): unknown {
  const inner = exports.default as Exports | undefined;
  return exports.problem ?? inner?.problem ?? inner?.default ?? inner;
}

/** `import()` does not say where an ES module fails to parse, but Node's syntax check does. */
function placeOfSyntaxError(path: string): { file: string; line: number } | undefined {
  const { stderr } = spawnSync(process.execPath, ["--check", resolve(path)], { encoding: "utf8" });
  return placeInUserCode({ stack: stderr });
}
