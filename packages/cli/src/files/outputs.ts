import { constants, type Stats } from "node:fs";
import { access, mkdtemp, open, readdir, realpath, rmdir, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { FormatError } from "@recourse/core";
import type { ReadFlags } from "../flags.js";
import { isModule } from "./problem.js";

/** The first line of a converted file. It tells an earlier output from a core file with the same extension. */
export const CONVERTED_MARK = "* An extensive form, written by recourse convert.\n";

const SMPS_FILE = /\.(core?|[mq]ps|time?|ti\d|sto(ch?)?|sce|st\d|dro)(\.gz)?$/i;
const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "its folder does not exist",
  ENOTDIR: "part of the path is not a folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the disk is read-only",
  ENAMETOOLONG: "the name is too long",
};

/** Every file that the problem at `path` may have been read from. */
export async function inputFiles(path: string, { stoch }: ReadFlags): Promise<string[]> {
  if (await isModule(path)) return [path];
  const folder = (await stat(path)).isDirectory() ? path : dirname(path);
  const files = stoch === undefined ? [path] : [path, stoch, join(folder, stoch)];
  for (const name of await readdir(folder)) {
    if (SMPS_FILE.test(name) && !(await isConverted(join(folder, name)))) files.push(join(folder, name));
  }
  return files;
}

/** Refuses, before any work is done, an output that cannot be written or is an input. Returns what is there now. */
export async function checkOutput(path: string, inputs: readonly string[]): Promise<Stats | undefined> {
  const refusal = (reason: string): FormatError =>
    new FormatError({ file: path }, `cannot be written: ${reason}. Name another file.`);
  const refuse = ({ code = "", message }: NodeJS.ErrnoException): never => {
    throw refusal(REASONS[code] ?? message);
  };
  const existing = await stat(path).catch((error) => (error.code === "ENOENT" ? undefined : refuse(error)));
  if (existing?.isDirectory() || /[\\/]$/.test(path)) throw refusal("it is a folder");
  if (existing && !existing.isFile()) return existing;
  for (const input of existing ? inputs : []) {
    const other = await stat(input).catch(() => undefined);
    if (other?.ino === existing?.ino && other?.dev === existing?.dev) throw refusal("it is one of the input files");
  }
  if (existing) await access(path, constants.W_OK).catch(refuse);
  // Files are replaced through a temporary one beside them, and only a trial shows whether the folder takes it.
  const folder = dirname(existing ? await realpath(path) : path);
  await mkdtemp(join(folder, ".recourse-")).then(rmdir, refuse);
  return existing;
}

async function isConverted(path: string): Promise<boolean> {
  const file = await open(path).catch(() => undefined);
  try {
    const start = await file?.read(Buffer.alloc(CONVERTED_MARK.length)).catch(() => undefined);
    return start?.buffer.toString() === CONVERTED_MARK;
  } finally {
    await file?.close();
  }
}
