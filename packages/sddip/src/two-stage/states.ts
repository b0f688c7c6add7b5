import type { StateDomain } from "@recourse/core";
import { CheckedLp, type Engines, type FirstStage } from "@recourse/lp-backend";
import { allBinary } from "../cuts/states.js";

/** Binary; whole and few enough to visit one by one; or neither. */
export type StateKind = "binary" | "few" | "general";

const MOST_VISITED_STATES = 1e4;

/** A state that cannot move suits any kind. */
export function kindOf(domain: StateDomain): StateKind {
  if (allBinary(domain)) return "binary";
  const { lower, upper, integer } = domain;
  const moving = [...lower.keys()].filter((entry) => lower[entry] < upper[entry]);
  if (moving.some((entry) => !integer[entry])) return "general";
  const count = moving.reduce((product, entry) => product * (Math.floor(upper[entry] - lower[entry]) + 1), 1);
  return count <= MOST_VISITED_STATES ? "few" : "general";
}

/** The smallest box around the states that the relaxed first stage allows. Lagrangian cuts are stronger on it. */
export function reachableBox(first: FirstStage, box: StateDomain, engines: Engines): StateDomain {
  const { program } = first;
  const [lower, upper] = [box.lower.slice(), box.upper.slice()];
  const lp = new CheckedLp({ ...program, offset: 0, cost: program.cost.map(() => 0), quadratic: undefined }, engines);
  const least = (column: number, sign: number): number => {
    lp.setCost(column, sign);
    const bound = lp.solve({ relax: true }) === "optimal" ? lp.answer.bound : -Infinity;
    lp.setCost(column, 0);
    return bound;
  };
  try {
    for (const [entry, column] of first.node.model.outgoing.columns.entries()) {
      const [low, high] = [least(column, 1), 0 - least(column, -1)];
      lower[entry] = Math.max(lower[entry], box.integer[entry] ? Math.ceil(low - 1e-6) + 0 : low);
      upper[entry] = Math.min(upper[entry], box.integer[entry] ? Math.floor(high + 1e-6) : high);
      upper[entry] = Math.max(upper[entry], lower[entry]);
    }
  } finally {
    lp.dispose();
  }
  return { ...box, lower, upper };
}
