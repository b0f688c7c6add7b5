import { readdir, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, join } from "node:path";
import { FormatError, fingerprint, OptionError, type Problem } from "@recourse/core";
import { chooseSmpsFiles, nameParts, roleOf, type SmpsRole } from "../smps/choose-files.js";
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
  const { folder, names, chosen, droFile } = await locate(path, stoch);
  const isElsewhere = stoch !== undefined && !names.includes(stoch) && (isAbsolute(stoch) || (await exists(stoch)));
  const files = {
    core: await loadFile(join(folder, chosen.core)),
    time: await loadFile(join(folder, chosen.time)),
    stoch: await loadFile(isElsewhere ? stoch : join(folder, chosen.stoch)),
  };
  const problem = readSmps(files, smpsOptions);
  return droFile === undefined || options.inherit !== undefined
    ? problem
    : asDspReads(problem, readSmps(files, { ...smpsOptions, inherit: "core" }), droFile);
}

/** The path of the `.dro` file that goes with the problem at `path`: the one named, or one with its stoch file's name. */
export async function findDroFile(
  path: string,
  { stoch }: Pick<LoadOptions, "stoch"> = {},
): Promise<string | undefined> {
  return (await locate(path, stoch)).droFile;
}

/** A `.dro` file is the DSP solver's, and its distances are between the scenarios as DSP reads them. */
function asDspReads(fromParent: Problem, fromCore: Problem, droFile: string): Problem {
  if (fingerprint(fromParent) === fingerprint(fromCore)) return fromCore;
  const warning =
    `${droFile} is a file of the DSP solver, so what a scenario leaves out is taken from the core, as DSP does. ` +
    'Set inherit (--inherit) to "parent" to take it from the parent scenario.';
  return { ...fromCore, warnings: [...fromCore.warnings, warning] };
}

async function locate(
  path: string,
  stoch: string | undefined,
): Promise<{ folder: string; names: string[]; chosen: Record<SmpsRole, string>; droFile: string | undefined }> {
  if (stoch !== undefined && (typeof stoch !== "string" || stoch === "")) {
    throw new OptionError("loadProblem(): stoch must be the name of a file.");
  }
  const isFolder = await withFileErrors(path, "read", async () => (await stat(path)).isDirectory());
  const folder = isFolder ? path : dirname(path);
  const entries = await withFileErrors(folder, "read", () => readdir(folder, { withFileTypes: true }));
  const names = entries.filter((entry) => !entry.isDirectory()).map((entry) => entry.name);
  const named = { ...(isFolder ? {} : namedFile(path, names)), ...(stoch && { stoch }) };
  const chosen = chooseSmpsFiles(folder, names, named);
  const dro = names.find((name) => isDro(name) && nameParts(name).base === nameParts(chosen.stoch).base);
  return { folder, names, chosen, droFile: !isFolder && isDro(path) ? path : dro && join(folder, dro) };
}

function isDro(path: string): boolean {
  return nameParts(path).extension === "dro";
}

function namedFile(path: string, names: readonly string[]): Partial<Record<SmpsRole, string>> {
  if (isDro(path)) {
    const stoch = names.find((name) => roleOf(name) === "stoch" && nameParts(name).base === nameParts(path).base);
    return stoch ? { stoch } : {};
  }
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
