import { isTwoStage, OptionError, percent, UnsupportedError, unmetNeeds } from "@recourse/core";
import type { Assessment, FixedWidthOptions } from "@recourse/gap-estimators";
import { figure } from "../text.js";
import { type Method, type Request, riskNeutral } from "./method.js";
import { sampleSolverFor } from "./sample-solver.js";

const OBSTACLE = "it needs two stages, the first of them sure; sddp samples longer problems";

/** Statistical bounds on the true optimum of a two-stage problem, from many samples of it. */
export const replicatedMethod: Method = {
  name: "replicated",
  flags: ["time", "gap", "confidence", "replications"],

  async obstacles(problem) {
    return unmetNeeds(problem, [() => (isTwoStage(problem) ? undefined : OBSTACLE)]);
  },

  async solve(request) {
    const { problem, flags, session } = request;
    const { samples, ...shared } = riskNeutral("replicated", request.options);
    if (!isTwoStage(problem)) throw new UnsupportedError(`replicated cannot solve this problem: ${OBSTACLE}.`);
    if (flags.gap === 0) throw new OptionError("Sampling cannot show a gap of 0. Give --gap a share above 0.");
    const { replicatedBounds } = await import("@recourse/gap-estimators");
    const options = {
      ...shared,
      solver: await sampleSolverFor(problem),
      confidence: flags.confidence,
      seconds: flags.time,
    };
    if (!problem.traits.integer) session.stopsItself();
    const { replications, gap } = flags;
    if (gap === undefined) return replicatedBounds(problem, { ...options, samples, replications });
    // Two tries share the risk, since the second is made only because the first fell short.
    const confidence = (1 + (flags.confidence ?? 0.95)) / 2;
    const first = await replicatedBounds(problem, { ...options, confidence, samples, replications });
    const result = fallsShort(first, gap) ? await narrow(request, first, gap, { ...options, confidence }) : first;
    return atConfidence(result, flags.confidence ?? 0.95);
  },
};

function fallsShort({ interval, objective }: Assessment, gap: number): boolean {
  return interval !== null && objective !== null && interval.relative > gap;
}

/** Goes on by fixed-width sequential sampling. If that certifies nothing, the first interval stands, as a limit. */
async function narrow(
  { problem, session }: Request,
  first: Assessment,
  gap: number,
  options: Omit<FixedWidthOptions, "epsilon">,
): Promise<Assessment> {
  const epsilon = gap * Math.abs(first.objective ?? 0);
  const seconds = options.seconds === undefined ? undefined : options.seconds - first.seconds;
  const unmet = (why: string): Assessment => ({
    ...first,
    status: "limit",
    reason: `${first.reason} That is above the gap of ${percent(gap)}. ${why}`,
  });
  if (epsilon === 0 || (seconds ?? 1) <= 0)
    return unmet(epsilon === 0 ? "The objective is zero." : "The time ran out.");
  session.note(`Sampling sequentially until the gap is within ${figure(epsilon)}.`);
  const { fixedWidth } = await import("@recourse/gap-estimators");
  const second = await fixedWidth(problem, { ...options, seconds, epsilon, procedure: "ssp", inflationScale: epsilon });
  const total = first.seconds + second.seconds;
  if (second.certified) return { ...second, seconds: total };
  return { ...unmet(second.reason), seconds: total, ...(second.status === "interrupted" && { status: second.status }) };
}

/** Restates the level that holds for both tries together. */
function atConfidence(result: Assessment, confidence: number): Assessment {
  const restated = <Claim extends { confidence?: number }>(claim: Claim | null): Claim | null =>
    claim?.confidence === undefined ? claim : { ...claim, confidence: 1 - 2 * (1 - claim.confidence) };
  const reason = result.reason.replace(/ at [\d.]+% confidence/, ` at ${percent(confidence, 6)} confidence`);
  const { lower, upper, gap, interval } = result;
  return {
    ...result,
    reason,
    lower: restated(lower),
    upper: restated(upper),
    gap: restated(gap),
    interval: restated(interval),
  };
}
