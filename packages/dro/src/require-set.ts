import { OptionError, type RiskOption } from "@recourse/core";

/** Refuses options without a `risk`, since a robust method would then quietly solve the risk-neutral problem. */
export function requireSet(method: string, options: { readonly risk?: RiskOption } | undefined): void {
  if (options?.risk !== undefined) return;
  throw new OptionError(`${method} needs an ambiguity set as risk, such as { risk: wasserstein(0.5) }.`);
}
