import {
  type Bound,
  OPTIMALITY_GAP,
  overstates,
  provenBound,
  type RunClock,
  relativeDistance,
  type Status,
  type Verdict,
} from "@recourse/core";
import { summarise } from "@recourse/sampling";
import { simulatedBound } from "../stopping/evidence.js";
import { inTime } from "./deadline.js";
import type { Training } from "./training.js";

/** Why training stopped. */
export interface Ending extends Omit<Verdict, "status"> {
  readonly status: Verdict["status"] | "interrupted";
}

/** What to spend on an upper bound once training has stopped. */
export interface FinalEvaluation {
  /** Paths to simulate; 0 skips every evaluation. */
  readonly simulations: number;
  readonly confidence: number;
  readonly deterministic: boolean;
  /** Its limit is the end of the time for evaluation. */
  readonly clock: RunClock;
}

/** Of the time for evaluation, so that a simulation can follow if a deterministic bound takes too long. */
const DETERMINISTIC_SHARE = 0.7;
/** A simulation that was cut short counts from this many paths on. */
const FEWEST_PATHS = 30;
const OUT_OF_TIME = "The time ran out before the policy was evaluated, so there is no bound from it. Allow more time.";

/** What a finished run can claim, as minimised costs. */
export interface Conclusion {
  readonly status: Status;
  readonly reason: string;
  readonly lower: Bound | null;
  readonly upper: Bound | null;
  readonly warnings: readonly string[];
}

/** Finds an upper bound for the final cuts, unless the stopping rule has brought one. */
export async function evaluateFinally(
  training: Training,
  ending: Ending,
  plan: FinalEvaluation,
  warnings: Set<string>,
): Promise<Ending> {
  if (plan.simulations === 0 || ending.status === "interrupted") return ending;
  if (plan.deterministic || training.exact) {
    const share = training.riskNeutral && training.upper === Infinity ? DETERMINISTIC_SHARE : 1;
    const done = training.upperIsCurrent || (await inTime(plan.clock, share, () => training.upperBound()));
    if ((training.policyValue ?? training.upper) < Infinity) return ending;
    if (done || !training.riskNeutral) warnings.add(done ? whyNoUpperBound(training) : OUT_OF_TIME);
    if (done ? training.exact : !training.riskNeutral) return ending;
  }
  if (!training.riskNeutral && !plan.deterministic && training.upper === Infinity) {
    warnings.add('There is no upper bound: under risk a simulated mean is none. Use the evaluation "inner".');
  }
  const proved = ending.status === "converged" && training.upperIsCurrent && training.upper < Infinity;
  if (!training.riskNeutral || ending.upper || proved) return ending;
  const costs: number[] = [];
  await inTime(plan.clock, 1, () => training.simulate(training.best().snapshot, plan.simulations, "final", costs));
  if (costs.length < Math.min(FEWEST_PATHS, plan.simulations)) {
    warnings.add(OUT_OF_TIME);
    return ending;
  }
  const failures = costs.filter((cost) => cost === Infinity).length;
  if (failures === 0) return { ...ending, upper: simulatedBound(summarise(costs), plan.confidence) };
  warnings.add(
    `The policy has no feasible decision on ${failures} of ${costs.length} simulated paths, so there is no upper bound. Train for longer.`,
  );
  return ending;
}

/** Labels the bounds, and calls the run optimal only if they prove it. */
export function conclude(training: Training, ending: Ending, assumedFloor: number | undefined): Conclusion {
  const { label } = training;
  const warnings: string[] = [];
  let lower = provenBound(training.lower, label);
  if (lower && assumedFloor !== undefined) {
    const binds = floorStillBinds(training, assumedFloor);
    if (binds) lower = { ...lower, kind: "estimate" };
    warnings.push(
      binds
        ? "The cuts do not rise above costToGoBound at recent states, so it may be cutting off the truth. The bound that rests on it is labelled an estimate. Loosen it, or train for longer."
        : "The bound from the cuts holds provided that costToGoBound does.",
    );
  }
  const statistical = ending.upper && { ...ending.upper, problem: label };
  // More cuts can make a worse policy, and the bound reported is the one that the returned policy attains.
  let upper = provenBound(training.policyValue ?? training.upper, label);
  if (upper && training.exact && training.policyValue === undefined) {
    warnings.push("The last cuts were not evaluated: the bound from a policy's exact value is that of earlier ones.");
  }
  if (statistical && (upper === null || (statistical.kind === "statistical" && statistical.value < upper.value)))
    upper = statistical;
  if (lower && upper && upper.value < lower.value) {
    if (upper.kind === "deterministic" && overstates(lower.value, upper.value)) {
      warnings.push(
        "The cuts claim more than a feasible policy achieves, so one of them is invalid. Check any custom cut family, or audit the checkpoint.",
      );
      lower = { ...lower, kind: "estimate" };
    } else {
      upper = { ...upper, value: lower.value };
    }
  }
  const proved =
    lower?.kind === "deterministic" &&
    upper?.kind === "deterministic" &&
    relativeDistance(lower.value, upper.value) <= OPTIMALITY_GAP;
  const unfounded = ending.status === "converged" && lower?.kind !== "deterministic";
  const status = proved && ending.status !== "interrupted" ? "optimal" : unfounded ? "limit" : ending.status;
  return { status, reason: ending.reason, lower, upper, warnings };
}

function whyNoUpperBound({ exact, approximation }: Training): string {
  if (exact)
    return "The policy has no feasible decision in some scenario, so there is no upper bound. Train for longer.";
  return approximation.problem.traits.integerRecourse
    ? "There is no deterministic upper bound: the inner approximation needs continuous later stages."
    : "There is no deterministic upper bound: the visited states do not yet cover all that the first stage can lead to. Train for longer, or give the states limits.";
}

function floorStillBinds({ approximation, trialStates, problem }: Training, floor: number): boolean {
  return problem.nodes.some(
    ({ children }, node) =>
      children.length > 0 &&
      trialStates
        .of(node)
        .slice(-20)
        .some((state) => approximation.costToGoAt({ node, state }) <= floor + 1e-9 * Math.abs(floor)),
  );
}
