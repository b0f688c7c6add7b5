import { OptionError, type SavedPolicy } from "@recourse/core";
import { loadPolicy, savePolicy } from "@recourse/formats/node";
import type { SddpOptions } from "@recourse/sddp";
import { checkCheckpoint } from "../files/policy.js";
import { counted } from "../text.js";
import type { Request } from "./method.js";

/** How a run resumes and saves. */
export interface Saving {
  readonly options: Pick<SddpOptions, "checkpoint" | "resume">;
  /** Why the latest save failed, if it did. A full disk does not end the run, since the next save may succeed. */
  lastFailure(): Error | undefined;
}

/** Reads `--resume` and checks `--checkpoint`, before any training. */
export async function prepareSaving({ flags, inputs, session }: Request): Promise<Saving> {
  const path = flags.checkpoint ?? flags.resume;
  if (!path && flags.checkpointEvery !== undefined) {
    throw new OptionError("--checkpoint-every needs a file to save to. Add --checkpoint FILE.");
  }
  if (flags.resume !== undefined && flags.costToGoBound !== undefined) {
    throw new OptionError("A resumed run keeps the bound that it started with. Leave --cost-to-go-bound out.");
  }
  const resume = flags.resume === undefined ? undefined : await loadPolicy(flags.resume);
  const replaced = path ? await checkCheckpoint(path, inputs) : undefined;
  if (resume) session.note(`Resuming ${flags.resume} after ${counted(resume.iterations, "iteration")}.`);
  if (replaced && path !== flags.resume) {
    const earlier = counted(replaced.iterations, "iteration");
    session.warn([`${path} held a policy of ${earlier}, which this run replaces. --resume goes on from a policy.`]);
  }
  if (!path) return { options: { resume }, lastFailure: () => undefined };

  let failure: Error | undefined;
  const save = async (saved: SavedPolicy): Promise<void> => {
    failure = await savePolicy(path, saved).then(
      () => undefined,
      (error: Error) => error,
    );
    if (failure) session.warn([`A checkpoint was missed. ${failure.message}`]);
  };
  return { options: { resume, checkpoint: { save, seconds: flags.checkpointEvery } }, lastFailure: () => failure };
}
