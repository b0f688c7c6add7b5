import { FormatError } from "@recourse/core";
import { loadFile, writeFileAtomically } from "@recourse/formats/node";
import type { SdCheckpoint } from "@recourse/stochastic-decomposition";
import { checkOutput } from "../files/outputs.js";
import type { Request } from "./method.js";

/** How a run of stochastic decomposition resumes and saves. */
export interface SdSaving {
  readonly resume: SdCheckpoint | undefined;
  /** Writes the ended run, if a file was asked for. Returns why that failed, if it did. */
  save(checkpoint: () => SdCheckpoint): Promise<Error | undefined>;
}

/** Reads `--resume` and checks `--checkpoint`, before any work. */
export async function prepareSdSaving({ flags, inputs, session }: Request): Promise<SdSaving> {
  const path = flags.checkpoint ?? flags.resume;
  const resume =
    flags.resume === undefined
      ? undefined
      : await readRun(flags.resume, "Name a file that --method sd --checkpoint wrote.");
  if (!path) return { resume, save: async () => undefined };
  const existing = await checkOutput(path, inputs);
  if (existing?.size && path !== flags.resume) {
    await readRun(path, "It was not overwritten. Remove it, or give --checkpoint another file.");
    session.warn([`${path} held a run, which this one replaces. --resume goes on from a run.`]);
  }
  return {
    resume,
    save: (checkpoint) =>
      writeFileAtomically(path, `${JSON.stringify(checkpoint())}\n`).then(
        () => undefined,
        (error: Error) => error,
      ),
  };
}

async function readRun(file: string, cure: string): Promise<SdCheckpoint> {
  const { content } = await loadFile(file);
  let run: SdCheckpoint | undefined;
  try {
    run = JSON.parse(typeof content === "string" ? content : new TextDecoder().decode(content));
  } catch {
    run = undefined;
  }
  if (run?.format === "recourse-sd") return run;
  throw new FormatError({ file }, `this is not a whole saved run of sd. ${cure}`);
}
