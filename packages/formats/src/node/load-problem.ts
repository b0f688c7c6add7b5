import { readdir, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, join } from "node:path";
import { FormatError, OptionError, type Problem } from "@recourse/core";
import { chooseSmpsFiles, roleOf, type SmpsRole } from "../smps/choose-files.js";
import { checkSmpsOptions, readSmps, type SmpsOptions } from "../smps/read-smps.js";
import { loadFile, withFileErrors } from "./files.js";

/** How to find and read a problem's files. */
export interface LoadOptions extends SmpsOptions {
  /** The stoch file: a name in the problem's folder, or else a path. */
  readonly stoch?: string;
}

/** Reads an SMPS problem from its folder, or from any one of its files. */
export async function loadProblem(path: string, options: LoadOptions = {}): Promise<Problem> {
  checkSmpsOptions("loadProblem()", options, ["stoch"]);
  const { stoch, ...smpsOptions } = options;
  if (stoch !== undefined && (typeof stoch !== "string" || stoch === "")) {
    throw new OptionError("loadProblem(): stoch must be the name of a file.");
  }
  const isFolder = await withFileErrors(path, "read", async () => (await stat(path)).isDirectory());
  const folder = isFolder ? path : dirname(path);
  const entries = await withFileErrors(folder, "read", () => readdir(folder, { withFileTypes: true }));
  const names = entries.filter((entry) => !entry.isDirectory()).map((entry) => entry.name);
  const named = { ...(isFolder ? {} : namedFile(path)), ...(stoch && { stoch }) };
  const chosen = chooseSmpsFiles(folder, names, named);
  const isElsewhere = stoch !== undefined && !names.includes(stoch) && (isAbsolute(stoch) || (await exists(stoch)));
  const files = {
    core: await loadFile(join(folder, chosen.core)),
    time: await loadFile(join(folder, chosen.time)),
    stoch: await loadFile(isElsewhere ? stoch : join(folder, chosen.stoch)),
  };
  return readSmps(files, smpsOptions);
}

function namedFile(path: string): Partial<Record<SmpsRole, string>> {
  const role = roleOf(path);
  if (role !== undefined) return { [role]: basename(path) };
  throw new FormatError({ file: path }, "this is not an SMPS file. Name a .cor, .tim or .sto file, or their folder.");
}

function exists(path: string): Promise<boolean> {
  return stat(path).then(
    () => true,
    () => false,
  );
}
