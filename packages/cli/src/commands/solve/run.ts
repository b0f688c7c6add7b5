import { inputFiles } from "../../files/outputs.js";
import { readProblem } from "../../files/problem.js";
import { droFileOf } from "../../files/risk.js";
import type { Job } from "../../runtime/protocol.js";
import type { Session } from "../../runtime/session.js";
import type { SolveFlags } from "./define.js";
import { solveAndReport } from "./solve.js";

/** Runs `solve`. */
export function run({ operands: [path], flags }: Job<SolveFlags>, session: Session): Promise<number> {
  return solveAndReport(flags, session, async () => ({
    problem: await readProblem(path, flags, session),
    droFile: await droFileOf(path, flags),
    inputs: await inputFiles(path, flags),
  }));
}
