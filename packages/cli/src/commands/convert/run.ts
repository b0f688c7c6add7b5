import { RunEnded } from "@recourse/core";
import { extensiveForm } from "@recourse/extensive";
import { writeMps } from "@recourse/formats";
import { writeFileAtomically } from "@recourse/formats/node";
import { sampleProblem } from "@recourse/sampling";
import { CONVERTED_MARK, checkOutput, inputFiles } from "../../files/outputs.js";
import { readProblem } from "../../files/problem.js";
import { warnOfUnusedSet } from "../../files/risk.js";
import { EXIT, type Job } from "../../runtime/protocol.js";
import type { Session } from "../../runtime/session.js";
import { counted } from "../../text.js";
import type { ConvertFlags } from "./define.js";

/** Runs `convert`. */
export async function run({ operands: [path], flags }: Job<ConvertFlags>, session: Session): Promise<number> {
  const { out, samples, seed } = flags;
  const given = await readProblem(path, flags, session);
  await warnOfUnusedSet(path, flags, session);
  await checkOutput(out, await inputFiles(path, flags));
  session.activity("writing the extensive form");
  const problem = samples === undefined ? given : sampleProblem(given, { samples, seed });
  const program = extensiveForm(problem);
  const { name, sense, label } = problem;
  await writeFileAtomically(out, markedChunks(writeMps(program, { name, sense }), session.signal));
  if (sense === "max") session.warn([`${out} minimises, so its optimum is the negative of the problem's.`]);
  const size = `${counted(program.rowLower.length, "row")}, ${counted(program.cost.length, "column")}`;
  session.note(`Wrote the extensive form of the ${label} problem to ${out}: ${size}.`);
  return EXIT.result;
}

/** Throwing on Ctrl-C lets the writer remove its temporary file. */
function* markedChunks(chunks: Iterable<string>, signal: AbortSignal): Generator<string> {
  yield CONVERTED_MARK;
  for (const chunk of chunks) {
    if (signal.aborted) throw new RunEnded("interrupted");
    yield chunk;
  }
}
