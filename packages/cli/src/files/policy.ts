import { FormatError, OptionError, type SavedPolicy } from "@recourse/core";
import { loadPolicy } from "@recourse/formats/node";
import type { Job } from "../runtime/protocol.js";
import { checkOutput } from "./outputs.js";

/** The policy file of a command, given as a flag or as its second argument. */
export function policyPath({ command, operands, flags }: Job<{ readonly policy?: string }>): string {
  const given = [flags.policy, operands[1]].filter((path) => path !== undefined);
  if (given.length === 1) return given[0];
  throw new OptionError(
    given.length === 0
      ? `${command} needs --policy FILE. Save one with: recourse solve ${operands[0]} --checkpoint FILE`
      : "The policy is named twice. Give either --policy or a second argument.",
  );
}

/** Runs work on a saved policy, and puts the file's name to the library's refusals of it. */
export async function namingPolicy<Value>(file: string | undefined, work: Promise<Value>): Promise<Value> {
  try {
    return await work;
  } catch (cause) {
    const concernsFile = cause instanceof OptionError && cause.message.startsWith("The saved");
    throw file !== undefined && concernsFile ? new FormatError({ file }, cause.message, { cause }) : cause;
  }
}

/** Refuses a checkpoint path that cannot be written or holds anything but a policy. Returns that policy, if any. */
export async function checkCheckpoint(path: string, inputs: readonly string[]): Promise<SavedPolicy | undefined> {
  const existing = await checkOutput(path, inputs);
  if (existing === undefined || existing.size === 0) return undefined;
  return loadPolicy(path).catch((cause) => {
    if (!(cause instanceof FormatError)) throw cause;
    throw new FormatError(
      { file: path },
      "this file is not a policy that this release can read, so it was not overwritten. Remove it, or give --checkpoint another file.",
      { cause },
    );
  });
}
