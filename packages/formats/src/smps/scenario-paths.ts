import type { Coefficient } from "./coefficients.js";
import type { Scenario } from "./stoch.js";
import type { Values } from "./symbols.js";

/** Where a scenario's unlisted entries come from, once it has branched. */
export type Inheritance = "parent" | "core";

/** A scenario's value of every coefficient, as one vector for each period. Paths share the vectors they leave alone. */
export type Path = readonly Values[];

/** The coefficients that the scenarios set, by period. */
export function coefficientsByPeriod(scenarios: readonly Scenario[], periodCount: number): Coefficient[][] {
  const distinct = new Set<Coefficient>();
  for (const scenario of scenarios) for (const coefficient of scenario.coefficients) distinct.add(coefficient);
  const byPeriod = Array.from({ length: periodCount }, (): Coefficient[] => []);
  for (const coefficient of distinct) byPeriod[coefficient.period].push(coefficient);
  return byPeriod;
}

/** Writes out each scenario's path. */
export function scenarioPaths(
  scenarios: readonly Scenario[],
  coefficients: readonly (readonly Coefficient[])[],
  inherit: Inheritance,
): Path[] {
  const positions = new Map(
    coefficients.flatMap((list) => list.map((coefficient, index) => [coefficient, index] as const)),
  );
  const corePath = coefficients.map((list) => list.map((coefficient) => coefficient.coreValue));
  const paths: number[][][] = [];
  for (const scenario of scenarios) {
    const inherited = (paths[scenario.parent] ?? corePath).map((vector, period) =>
      inherit === "core" && period >= scenario.branchPeriod ? corePath[period] : vector,
    );
    const path = [...inherited];
    for (const [entry, coefficient] of scenario.coefficients.entries()) {
      const { period } = coefficient;
      if (path[period] === inherited[period]) path[period] = inherited[period].slice();
      path[period][positions.get(coefficient) as number] = scenario.values[entry];
    }
    paths.push(path);
  }
  return paths;
}

/** The first position at which two vectors differ, or -1. */
export function firstDifference(first: Values, second: Values): number {
  return first === second ? -1 : first.findIndex((value, position) => value !== second[position]);
}
