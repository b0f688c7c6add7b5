import { readFile, stat } from "node:fs/promises";
import { FormatError, OptionError, RecourseError } from "@recourse/core";
import { checkSize, type SourceFile } from "../text/decode.js";

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "it or its folder does not exist. Check the path.",
  ENOTDIR: "part of the path is not a folder. Check the path.",
  EISDIR: "it is a folder. Name a file.",
  EACCES: "permission is denied. Change its permissions, or use another path.",
  EPERM: "permission is denied. Change its permissions, or use another path.",
  EROFS: "the disk is read-only. Use another path.",
  ENOSPC: "the disk is full. Free some space, or use another path.",
  EDQUOT: "the disk quota is used up. Free some space, or use another path.",
  ENAMETOOLONG: "the name is too long. Use a shorter one.",
};

/** Runs file operations, and turns the system's errors into `FormatError`s about `path`. */
export async function withFileErrors<Result>(
  path: string,
  action: "read" | "written",
  operations: () => Promise<Result>,
): Promise<Result> {
  if (typeof path !== "string" || path === "" || path.includes("\0")) {
    throw new OptionError(`The file to be ${action} needs a path, as a string.`);
  }
  try {
    return await operations();
  } catch (cause) {
    const { code, syscall, message } = (cause ?? {}) as NodeJS.ErrnoException;
    if (cause instanceof RecourseError || syscall === undefined) throw cause;
    const reason = REASONS[code ?? ""] ?? `${message}. Check the path and the disk.`;
    throw new FormatError({ file: path }, `cannot be ${action}: ${reason}`, { cause });
  }
}

/** Reads a file for any of the readers, which then call it by its path. */
export function loadFile(path: string): Promise<SourceFile> {
  return withFileErrors(path, "read", async () => {
    checkSize(path, (await stat(path)).size);
    return { name: path, content: await readFile(path) };
  });
}
