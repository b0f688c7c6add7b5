import { FormatError, OptionError, type RiskMeasure, type SavedPolicy, type StateTransform } from "@recourse/core";
import { loadPolicy } from "@recourse/formats/node";
import type { Job } from "../runtime/protocol.js";
import { checkOutput } from "./outputs.js";
import { parseMeasure } from "./risk.js";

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

/** The built-in transform that a policy was trained under, if any. The library refuses a policy that needs another. */
export async function transformOf(saved: SavedPolicy): Promise<StateTransform | undefined> {
  return saved.transform && (await import("@recourse/sddip")).savedTransform(saved);
}

/** The one measure or ambiguity set that a policy was trained under, if its name can be read back. */
export async function savedRisk({ rootRisk, nodes }: SavedPolicy): Promise<RiskMeasure | undefined> {
  const names = new Set([rootRisk, ...nodes.filter((node) => node.pools.length > 0).map((node) => node.risk)]);
  return names.size === 1 ? parseMeasure(rootRisk).catch(() => undefined) : undefined;
}
