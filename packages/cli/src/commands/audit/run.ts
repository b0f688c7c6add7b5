import type { SavedPolicy } from "@recourse/core";
import { loadPolicy } from "@recourse/formats/node";
import { type Audit, type AuditFinding, auditPolicy } from "@recourse/sddp";
import { namingPolicy, policyPath, savedRisk, transformOf } from "../../files/policy.js";
import { readProblem } from "../../files/problem.js";
import { chooseRisk, droFileOf } from "../../files/risk.js";
import { EXIT, type Job } from "../../runtime/protocol.js";
import type { Session } from "../../runtime/session.js";
import { counted, figure, json } from "../../text.js";
import type { AuditFlags } from "./define.js";

const MOST_FINDINGS = 20;
const MOST_STATES = 8;

/** Runs `audit`. A policy that fails it is bad input. */
export async function run(job: Job<AuditFlags>, session: Session): Promise<number> {
  const file = policyPath(job);
  const problem = await readProblem(job.operands[0], job.flags, session);
  const saved = await loadPolicy(file);
  session.activity("auditing");
  const auditing = auditPolicy(problem, saved, {
    risk:
      (await savedRisk(saved)) ??
      (await chooseRisk(problem, undefined, await droFileOf(job.operands[0], job.flags), session)),
    transform: await transformOf(saved),
    signal: session.signal,
    onProgress: ({ nodes, of, cuts }) => session.activity(`audited ${nodes} of ${of} nodes, ${counted(cuts, "cut")}`),
  });
  const audit = await namingPolicy(file, auditing);
  session.warn(audit.warnings);
  session.print(job.flags.json ? json({ ...audit, warnings: session.warnings }) : describeAudit(file, audit, saved));
  return audit.valid ? EXIT.result : EXIT.input;
}

function describeAudit(file: string, { valid, cuts, findings, bound }: Audit, saved: SavedPolicy): string {
  if (valid) {
    const { sense, label } = saved.problem;
    const claim = `the ${sense}imum of the ${label} problem is at ${sense === "min" ? "least" : "most"}`;
    const proof = bound === null ? "" : ` Proved: ${claim} ${figure(bound)}.`;
    return `${file} is valid: ${counted(cuts, "cut")} checked on HiGHS.${proof}`;
  }
  const rest = findings.length - MOST_FINDINGS;
  return [
    `${file} is not valid: ${counted(findings.length, "finding")} in ${counted(cuts, "cut")}.`,
    ...findings.slice(0, MOST_FINDINGS).map(describeFinding),
    ...(rest > 0 ? [`  and ${rest} more, which --json lists`] : []),
    "Restore the file from a copy, or train afresh.",
  ].join("\n");
}

function describeFinding({ place, message, state = {} }: AuditFinding): string {
  const values = Object.entries(state).map(([name, value]) => `${name} = ${figure(value)}`);
  const shown = [...values.slice(0, MOST_STATES), ...(values.length > MOST_STATES ? ["…"] : [])];
  return `  ${place}: ${message}${shown.length > 0 ? ` Seen at ${shown.join(", ")}.` : ""}`;
}
