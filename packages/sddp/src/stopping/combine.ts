import { checkPlugin, OptionError, type StoppingRule, type Verdict } from "@recourse/core";

/** Stops as soon as one rule does. Rules are asked in order. */
export function anyOf(...rules: readonly StoppingRule[]): StoppingRule {
  checkRules(rules);
  return {
    name: `any of ${rules.map(({ name }) => name).join(", ")}`,
    seconds: Math.min(...rules.map(({ seconds }) => seconds ?? Infinity)),
    start(first) {
      const tests = rules.map((rule) => rule.start(first));
      return async (run) => {
        for (const test of tests) {
          const verdict = await test(run);
          if (verdict) return verdict;
        }
        return undefined;
      };
    },
  };
}

/** Stops once every rule has been met, each at some iteration. A bound that one has shown stays true. */
export function allOf(...rules: readonly StoppingRule[]): StoppingRule {
  checkRules(rules);
  return {
    name: `all of ${rules.map(({ name }) => name).join(", ")}`,
    start(first) {
      const tests = rules.map((rule) => rule.start(first));
      const verdicts: (Verdict | undefined)[] = [];
      return async (run) => {
        for (const [index, test] of tests.entries()) verdicts[index] ??= await test(run);
        if (!verdicts.every((verdict) => verdict !== undefined)) return undefined;
        const strongest = verdicts.find(({ status }) => status === "converged") ?? verdicts[0];
        return { ...strongest, reason: verdicts.map(({ reason }) => reason).join(" ") };
      };
    },
  };
}

function checkRules(rules: readonly StoppingRule[]): void {
  if (rules.length === 0) throw new OptionError("Give at least one stopping rule, such as iterationLimit(100).");
  for (const rule of rules) checkPlugin("A stopping rule", rule ?? null, "start", "iterationLimit(100)");
}
