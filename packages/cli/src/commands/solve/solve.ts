import type { LpBackend, Policy, Problem, Progress, Result, Status } from "@recourse/core";
import { chooseRisk } from "../../files/risk.js";
import type { Choice } from "../../methods/choose.js";
import type { Request } from "../../methods/method.js";
import { namedMethod, refuseStrayFlags } from "../../methods/registry.js";
import { EXIT } from "../../runtime/protocol.js";
import type { Session } from "../../runtime/session.js";
import { json } from "../../text.js";
import { type SimulationSummary, summariseSimulation } from "../simulate/summary.js";
import type { SolveFlags } from "./define.js";
import { describeResult, type Report } from "./summary.js";

/** The exit code for each status of a result. */
export const EXIT_CODES: Readonly<Record<Status, number>> = {
  optimal: EXIT.result,
  converged: EXIT.result,
  limit: EXIT.result,
  infeasible: EXIT.noOptimum,
  unbounded: EXIT.noOptimum,
  interrupted: EXIT.interrupted,
};
const TRUE_PROCESS_PATHS = 2000;

/** Checks the flags, loads a problem, solves it and prints the result. Returns the exit code. */
export async function solveAndReport(
  given: SolveFlags,
  session: Session,
  load: () => Promise<Pick<Request, "problem" | "inputs"> & { readonly droFile?: string }>,
): Promise<number> {
  const named = namedMethod(given);
  const { problem, inputs, droFile } = await load();
  const risk = await chooseRisk(problem, given.risk, droFile, session);
  const choice: Choice = named
    ? { method: named, flags: given, reasons: [] }
    : (await import("../../methods/choose.js")).chooseMethod(problem, given, risk);
  const { method, flags } = choice;
  refuseStrayFlags(method, flags);
  for (const reason of choice.reasons) session.note(reason);

  const onProgress = (progress: Progress): void => session.progress(progress);
  const abandoned = abandonedResult(problem, choice, session);
  session.ifAbandoned(flags.json ? abandoned : `Status: ${abandoned.status}. ${abandoned.reason}`);
  session.activity(`solving with ${method.name}`);
  const { seed, samples } = flags;
  const options = { seed, samples, risk, backend: await chooseBackend(flags), signal: session.signal, onProgress };
  const { policy, failure, ...result } = await method.solve({ problem, flags, inputs, session, options });
  session.warn([...result.warnings, ...(policy ? [] : untestedWarning(result))]);

  const trueProcess = await testOnTrueProcess(result, policy, flags, session);
  const status = trueProcess?.interrupted ? "interrupted" : result.status;
  const report: Report = { ...result, status, warnings: session.warnings, ...(trueProcess && { trueProcess }) };
  session.print(flags.json ? json(report) : describeResult(report));
  if (failure) throw failure;
  return EXIT_CODES[status];
}

/** Left to itself, each method takes the engine that suits it. */
async function chooseBackend({ engine }: SolveFlags): Promise<LpBackend | undefined> {
  return engine === "highs" ? (await import("@recourse/lp-backend")).loadBackend({ engine }) : undefined;
}

/** Bounds on a sample or a fitted chain say nothing of the true problem, but the policy's cost on it does. */
async function testOnTrueProcess(
  { status, seed }: Result,
  policy: Policy | undefined,
  { simulations: paths = TRUE_PROCESS_PATHS, confidence }: SolveFlags,
  session: Session,
): Promise<SimulationSummary | undefined> {
  if (policy === undefined || paths === 0 || EXIT_CODES[status] !== EXIT.result) return undefined;
  const { source, trueProcess, traits } = policy.problem;
  if (trueProcess ? traits.graph === "cyclic" : source === undefined) return undefined;
  session.activity("simulating the policy on the true process");
  const { simulate } = await import("@recourse/sddp");
  const { signal } = session;
  return summariseSimulation(await simulate(policy, { process: "true", paths, seed, confidence, signal }));
}

function untestedWarning({ method, lower, upper }: Result): string[] {
  const label = (lower ?? upper)?.problem ?? "true";
  if (label === "true") return [];
  return [`The bounds hold for the ${label} problem only, and ${method} yields no policy to test on the true one.`];
}

function abandonedResult({ sense }: Problem, { method, flags }: Choice, session: Session): Report {
  return {
    status: "interrupted",
    reason: "The run was interrupted before the solver had an answer. With --time, a run ends on its best bounds.",
    method: method.name,
    sense,
    objective: null,
    lower: null,
    upper: null,
    gap: null,
    firstStage: {},
    iterations: 0,
    seconds: 0,
    seed: flags.seed ?? 1,
    warnings: session.warnings,
    statistics: { solves: 0, refactorisations: 0, restarts: 0, fallbacks: 0, weakAnswers: 0 },
  };
}
