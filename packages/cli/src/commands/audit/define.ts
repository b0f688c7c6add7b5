import type { Command } from "commander";
import { type JsonFlag, policyCommand, type ReadFlags, withExamples } from "../../flags.js";

/** The flags of `audit`. */
export interface AuditFlags extends ReadFlags, JsonFlag {
  readonly policy?: string;
}

/** Adds `audit`. */
export function defineAudit(program: Command): Command {
  const command = policyCommand(program, "audit")
    .description("check every cut of a saved policy against its problem, on HiGHS alone")
    .option("--json", "print the findings as one JSON object");
  return withExamples(command, "model.mjs --policy policy.json");
}
