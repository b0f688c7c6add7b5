import { stat } from "node:fs/promises";
import { OptionError, type Problem } from "@recourse/core";
import type { ReadFlags } from "../flags.js";
import type { Session } from "../runtime/session.js";
import { spelling } from "../text.js";

/** Whether a path names a JavaScript module, as opposed to SMPS files. */
export async function isModule(path: string): Promise<boolean> {
  return /\.[cm]?js$/i.test(path) && !(await stat(path).catch(() => undefined))?.isDirectory();
}

/** Reads the problem that a command names, and shows its warnings. */
export async function readProblem(path: string, flags: ReadFlags, session: Session): Promise<Problem> {
  session.activity("reading the problem");
  const problem = await ((await isModule(path)) ? readModule : readFiles)(path, flags);
  session.warn(problem.warnings);
  return problem;
}

async function readFiles(path: string, { stoch, keepProbabilities, inherit }: ReadFlags): Promise<Problem> {
  const { loadProblem } = await import("@recourse/formats/node");
  return loadProblem(path, { stoch, keepProbabilities, inherit });
}

async function readModule(path: string, flags: ReadFlags): Promise<Problem> {
  const stray = (["stoch", "keepProbabilities", "inherit"] as const).find((name) => flags[name] !== undefined);
  if (stray) throw new OptionError(`${spelling(stray)} applies to SMPS files, and ${path} is a module. Leave it out.`);
  const { importProblem } = await import("./module.js");
  return importProblem(path);
}
