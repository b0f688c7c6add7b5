import type { Bound, Bounds, Gap, Result } from "@recourse/core";
import { percent } from "@recourse/core";
import { counted, figure, paragraphs, table } from "../../text.js";
import { describeSimulation, type SimulationSummary } from "../simulate/summary.js";

/** What `solve` prints: a result without its policy. */
export interface Report extends Result {
  /** How the policy fares on the process that its sample or chain stands for. */
  readonly trueProcess?: SimulationSummary;
}

const MOST_DECISIONS = 20;
/** Smaller values are the solver's round-off. */
const ZERO = 1e-9;

/** A result for people. */
export function describeResult(report: Report): string {
  const { status, reason, trueProcess } = report;
  if (status === "infeasible" || status === "unbounded") return `Status: ${status}. ${reason}`;
  return paragraphs(
    [whatWasProved(report), `Status: ${status}. ${reason}`],
    table(boundRows(report), "  "),
    trueProcess ? describeSimulation(trueProcess) : [],
    describeDecision(report.firstStage),
    report.statistics.solves > 0 ? [describeWork(report)] : [],
  );
}

function whatWasProved({ status, sense, objective, lower, upper, gap }: Report): string {
  const [low, high] = [lower, upper].map((bound) => (bound?.kind === "estimate" ? null : bound));
  const bound = low ?? high;
  if (bound === null) return "No bound was proved.";
  const subject = `the ${sense}imum${bound.problem === "true" ? "" : ` of the ${bound.problem} problem`}`;
  const opening = (claim: Bound | Gap): string =>
    claim.confidence === undefined ? "Proved:" : `With ${percent(claim.confidence, 6)} confidence,`;
  if (status === "optimal" && objective !== null) return `Proved: ${subject} is ${figure(objective)}.`;
  if (low && high && gap) {
    const range = `between ${figure(low.value)} and ${figure(high.value)}`;
    return `${opening(gap)} ${subject} lies ${range}, a gap of ${percent(gap.relative)}.`;
  }
  return `${opening(bound)} ${subject} is at ${low ? "least" : "most"} ${figure(bound.value)}. No gap is known.`;
}

/** The bounds and their gap, as rows of a table. */
export function boundRows({ lower, upper, gap }: Bounds): string[][] {
  const kind = (claim: Bound | Gap): string =>
    claim.confidence === undefined ? claim.kind : `${claim.kind} (${percent(claim.confidence, 6)} confidence)`;
  const row = (title: string, bound: Bound | null): string[] =>
    bound ? [title, figure(bound.value), `${kind(bound)}, ${bound.problem} problem`] : [title, "none"];
  if (lower === null && upper === null) return [];
  return [
    row("Lower bound", lower),
    row("Upper bound", upper),
    ...(gap ? [["Gap", percent(gap.relative), kind(gap)]] : []),
  ];
}

function describeDecision(firstStage: Record<string, number>): string[] {
  const all = Object.entries(firstStage);
  if (all.length === 0) return [];
  const nonzero = all.filter(([, value]) => Math.abs(value) > ZERO);
  const shown = nonzero.slice(0, MOST_DECISIONS).map(([name, value]) => [name, figure(value)]);
  const rest = nonzero.length - shown.length;
  return [
    `First-stage decision (${nonzero.length} of ${all.length} nonzero):`,
    ...table(shown, "  "),
    ...(rest > 0 ? [`  and ${rest} more, which --json lists`] : []),
  ];
}

function describeWork({ method, iterations, seconds, seed, statistics }: Report): string {
  const { solves, restarts, fallbacks } = statistics;
  return (
    `${method}: ${counted(iterations, "iteration")} in ${seconds.toFixed(2)} s with seed ${seed}; ` +
    `${counted(solves, "solve")}, ${counted(restarts, "restart")}, ${counted(fallbacks, "fallback")}.`
  );
}
