import type { RunView, StoppingRule, Verdict } from "@recourse/core";
import { createStream } from "@recourse/sampling";
import fc from "fast-check";
import { ensure, forAllAsync, type LawOptions } from "./law.js";

/** A made-up run. Every path costs about `cost`, and the bound climbs to `cost - gap`, where it stalls. */
interface Script {
  readonly cost: number;
  readonly gap: number;
  readonly exact: boolean;
}

const ITERATIONS = 60;

const scripts: fc.Arbitrary<Script> = fc.record({
  cost: fc.constantFrom(100, -100, 0),
  gap: fc.constantFrom(0, 1000),
  exact: fc.boolean(),
});

/**
 * Plays made-up risk-neutral runs to a rule. A second `start` must behave like the first, a verdict needs a reason,
 * and a reported upper bound must be no lower than every path. Unless `judgesGap` is false, as for a rule that
 * compares policies, it may not claim `converged` while the gap is ten times the cost.
 */
export function checkStoppingRule(
  rule: StoppingRule,
  options: LawOptions & { readonly judgesGap?: boolean } = {},
): Promise<void> {
  const { judgesGap = true, seed, runs = 30 } = options;
  return forAllAsync(`The stopping rule ${rule.name}`, scripts, { seed, runs }, async (script) => {
    const ending = await play(rule, script);
    const [first, second] = [ending, await play(rule, script)].map((each) => JSON.stringify(each));
    ensure(first === second, `Fresh memory: one run ended with ${first}, and its repetition with ${second}.`);
    if (ending === undefined) return;
    const { status, reason, upper } = ending;
    ensure(reason.trim() !== "", "Gives a reason: it is empty.");
    ensure(!judgesGap || script.gap === 0 || status === "limit", `Honest: a gap of ${script.gap} is called converged.`);
    if (upper === undefined) return;
    ensure(upper.value >= script.cost - 1, `Honest: the upper bound ${upper.value} is below the cost of every path.`);
    ensure(
      (upper.kind === "statistical") === (upper.confidence !== undefined),
      "Only statistical bounds have a confidence.",
    );
  });
}

async function play(rule: StoppingRule, script: Script): Promise<(Verdict & { iteration: number }) | undefined> {
  const view = { ...viewAt(script, 0) };
  const test = rule.start(view);
  for (let iteration = 1; iteration <= ITERATIONS; iteration++) {
    const verdict = await test(Object.assign(view, viewAt(script, iteration)));
    if (verdict) return { ...verdict, iteration };
  }
  return undefined;
}

function viewAt({ cost, gap, exact }: Script, iterations: number): RunView {
  const pathCosts = async (count: number, sample: string): Promise<Float64Array> => {
    const stream = createStream(1, sample);
    return Float64Array.from({ length: count }, () => cost + 2 * stream.next() - 1);
  };
  return {
    iterations,
    seconds: iterations,
    lower: iterations === 0 ? -Infinity : cost - gap - Math.max(0, 10 - iterations) ** 2,
    trainingSolves: 1000 * iterations,
    pathLength: 3,
    idleIterations: Math.max(0, iterations - 10),
    riskNeutral: true,
    exact,
    upperBoundSolves: 100,
    upperBound: async () => cost,
    freeze: () => ({ pathCosts }),
  };
}
