import { readProblem } from "../../files/problem.js";
import type { JsonFlag, ReadFlags } from "../../flags.js";
import { EXIT, type Job } from "../../runtime/protocol.js";
import type { Session } from "../../runtime/session.js";
import { json } from "../../text.js";
import { describeSurvey } from "./summary.js";
import { surveyProblem } from "./survey.js";

/** Runs `inspect`. */
export async function run({ operands: [path], flags }: Job<ReadFlags & JsonFlag>, session: Session): Promise<number> {
  const survey = await surveyProblem(await readProblem(path, flags, session));
  session.print(flags.json ? json(survey) : describeSurvey(survey));
  return EXIT.result;
}
