import { existsSync } from "node:fs";
import { FormatError, OptionError, type Problem } from "@recourse/core";
import { readDecision, readPolicy, type SourceFile } from "@recourse/formats";
import { loadFile } from "@recourse/formats/node";
import type { Candidate } from "@recourse/gap-estimators";
import { namingPolicy, transformOf } from "../../files/policy.js";
import { splitList } from "../../flags.js";
import type { Job } from "../../runtime/protocol.js";
import type { AssessFlags } from "./define.js";

/** Refuses a command line that names no candidate, or several. */
export function checkCandidateFlags({ operands, flags }: Job<AssessFlags>): void {
  if ([operands[1], flags.decision, flags.policy].filter((given) => given !== undefined).length === 1) return;
  throw new OptionError("assess needs one candidate: --decision FILE, --decision NAME=VALUE,… or --policy FILE.");
}

/** The decision or policy that the command line names. A second argument may be either. */
export async function readCandidate({ operands, flags }: Job<AssessFlags>, problem: Problem): Promise<Candidate> {
  const given = flags.decision ?? flags.policy ?? operands[1];
  if (flags.policy === undefined && given.includes("=") && !existsSync(given)) return inlineDecision(given);
  const file = await loadFile(given);
  if (flags.policy === undefined) {
    const { model } = problem.nodes[problem.root[0].node];
    try {
      return readDecision(
        file,
        Array.from(model.decisions, (column) => model.columnNames[column]),
      );
    } catch (error) {
      if (flags.decision !== undefined || !isPolicy(file, error)) throw error;
    }
  }
  const { restorePolicy } = await import("@recourse/sddp");
  const saved = readPolicy(file);
  return namingPolicy(given, restorePolicy(problem, saved, { transform: await transformOf(saved) }));
}

function isPolicy({ content }: SourceFile, refusal: unknown): boolean {
  const opening = typeof content === "string" ? content : new TextDecoder().decode(content.subarray(0, 200));
  return (
    refusal instanceof FormatError && (opening.includes("recourse-policy") || refusal.message.includes("--policy"))
  );
}

function inlineDecision(text: string): Record<string, number> {
  const pairs = splitList(text).map((pair): [string, number] => {
    const [, name, value] = /^\s*(.+?)\s*=\s*(\S+)\s*$/.exec(pair) ?? [];
    if (name === undefined || !Number.isFinite(Number(value))) {
      throw new OptionError(
        `--decision: "${pair}" is not of the form NAME=NUMBER, and no file has the name "${text}".`,
      );
    }
    return [name, Number(value)];
  });
  const repeated = pairs.find(([name], index) => pairs.findIndex(([other]) => other === name) < index);
  if (repeated) throw new OptionError(`--decision gives "${repeated[0]}" twice. Give each variable once.`);
  return Object.fromEntries(pairs);
}
