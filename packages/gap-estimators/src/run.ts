import {
  checkNumber,
  checkOptionNames,
  checkSolveOptions,
  figure,
  type Gap,
  OPTIMALITY_GAP,
  type Policy,
  type Problem,
  type ProblemLabel,
  type Result,
  RunEnded,
  refuseNonlinear,
  relativeDistance,
  type Status,
  type Stream,
} from "@recourse/core";
import { type Engines, endingOf, type Findings, loadEngines, NoOptimum, Run } from "@recourse/lp-backend";
import { createStream, type Summary } from "@recourse/sampling";
import type { Assessment, ProcedureOptions } from "./assessment.js";

/** What a procedure knows so far. */
export interface CandidateFindings extends Findings {
  readonly policy?: Policy;
  readonly estimate?: Summary | null;
}

/** How a procedure ended. */
export type Verdict = Pick<Assessment, "status" | "reason" | "certified" | "interval" | "conflicts">;

/** A verdict that claims nothing. */
export function notCertified(reason: string, status: Status = "limit"): Verdict {
  return { status, reason: `Not certified: ${reason}`, certified: false, interval: null };
}

/** What a run needs to know of its problem. */
type Subject = Pick<Problem, "sense" | "label" | "warnings">;

/** A run that judges a candidate, with its confidence level and streams. */
export class ProcedureRun extends Run<CandidateFindings> {
  readonly confidence: number;
  readonly options: ProcedureOptions;
  private readonly label: ProblemLabel;

  /** Checks the shared options, and refuses any name outside them and `ownNames`. */
  static override async start(
    method: string,
    subject: Subject,
    options: ProcedureOptions,
    ownNames: readonly string[],
  ): Promise<ProcedureRun> {
    if ("nodes" in subject) refuseNonlinear(method, subject as Problem);
    const names = ["confidence", "seconds", ...ownNames];
    checkOptionNames(method, options, ["seed", "signal", "onProgress", "backend", ...names]);
    const { seed, onProgress, backend, confidence } = options;
    checkSolveOptions(method, { seed, onProgress, backend }, []);
    if (confidence !== undefined) checkNumber(`${method}: confidence`, confidence, { above: 0.5, below: 1 });
    return new ProcedureRun(method, subject, options, await loadEngines(backend));
  }

  private constructor(method: string, subject: Subject, options: ProcedureOptions, engines: Engines) {
    super(method, subject, options, engines);
    this.confidence = options.confidence ?? 0.95;
    this.options = options;
    this.label = subject.label;
  }

  /** The stream for one use. The method is part of its name, so no training and no other procedure shares it. */
  stream(use: string): Stream {
    return createStream(this.seed, `${this.method}: ${use}`);
  }

  /** Checks an option that counts something. */
  count(name: string, value: unknown, least = 1): number {
    return checkNumber(`${this.method}: ${name}`, value, { min: least, integer: true });
  }

  /** The interval `[0, width]`, at the run's confidence unless it is proved. */
  interval(width: number, kind: Gap["kind"] = "statistical"): Gap {
    const { cost } = this.findings;
    const relative = cost === null ? Infinity : relativeDistance(cost - width, cost);
    return { absolute: width, relative, kind, ...(kind === "statistical" && { confidence: this.confidence }) };
  }

  /** The verdict that the candidate's gap is at most `width`, on the grounds given. */
  certify(width: number, grounds: string, kind: Gap["kind"] = "statistical"): Verdict {
    const interval = this.interval(Math.max(0, width), kind);
    const share = interval.relative < Infinity ? ` (${figure(100 * interval.relative)}%)` : "";
    const level = kind === "statistical" ? ` at ${figure(100 * this.confidence)}% confidence` : "";
    const scope = this.label === "true" ? "" : ` for the ${this.label} problem`;
    return {
      status: kind === "deterministic" && interval.relative <= OPTIMALITY_GAP ? "optimal" : "converged",
      reason: `The candidate is within ${figure(interval.absolute)}${share} of optimal${scope}${level}, by ${grounds}.`,
      certified: true,
      interval,
    };
  }

  /** Runs the procedure to its verdict, or until it is cut short, and frees what it held. */
  override async finish(procedure: () => Promise<Verdict>): Promise<Assessment> {
    const result = await super.finish(() => this.pause().then(procedure).catch(earlyVerdict));
    const { policy, estimate = null } = this.findings;
    return { ...(result as Result & Verdict), estimate, ...(policy && { policy }) };
  }
}

function earlyVerdict(error: unknown): Verdict {
  if (error instanceof RunEnded) {
    return notCertified(error.status === "limit" ? "the time ran out." : "the run was interrupted.", error.status);
  }
  if (error instanceof NoOptimum && error.status === "unbounded") {
    // The outcomes that were left out may be the ones that bound it.
    return notCertified("a sampled or averaged problem is unbounded. Give the variables limits, or take more samples.");
  }
  return { ...endingOf(error), certified: false, interval: null };
}
