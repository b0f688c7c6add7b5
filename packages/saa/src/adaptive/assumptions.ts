import { convexInOutcome, type Problem, type Program, UnsupportedError } from "@recourse/core";
import { type Engines, FirstStage, sharesDuals, solveOnce } from "@recourse/lp-backend";

/** Refuses adaptive partitions where their cuts would be wrong. */
export function requirePartitions(problem: Problem): void {
  const obstacle = convexInOutcome(problem);
  if (obstacle) throw new UnsupportedError(`saa: partitions do not apply: ${obstacle}. Set inner to "level".`);
}

/** Refuses a dual pool whose duals would not hold for other scenarios. */
export function requireSharedDuals({ nodes, root }: Problem): void {
  const arc = nodes[root[0].node].children.find(({ node }) => !sharesDuals(nodes[node].model));
  if (arc === undefined) return;
  throw new UnsupportedError(
    `saa: a dual pool needs a linear recourse in which only right-hand sides and technology are random, and ` +
      `${nodes[arc.node].name} has more. Set warmStart to "auto", which carries over the decision and the bases.`,
  );
}

/** The error for a recourse without an optimum (Assumption 1). `finding` names the scenario. */
export function incompleteRecourse(finding: string): UnsupportedError {
  return new UnsupportedError(
    `saa needs an optimal recourse for every feasible first decision, since no sample can show a decision to be safe ` +
      `in the scenarios that it leaves out. ${finding}`,
  );
}

/** A warning if the problem is outside Theorem 6.1, which is about finite linear programs with bounded decisions. */
export function outsideTheorem(problem: Problem, engines: Engines): string | undefined {
  const { finiteSupport, quadratic } = problem.traits;
  const traits = [
    !finiteSupport && "infinitely many outcomes",
    quadratic && "quadratic costs",
    hasUnboundedStates(new FirstStage(problem), engines) && "first decisions without limits",
  ].filter(Boolean);
  if (traits.length === 0) return undefined;
  return (
    "The stopping theorem of adaptive SAA covers linear programs with finite support and a bounded first stage. This " +
    `problem has ${traits.join(" and ")}, so the interval's level is only empirical.`
  );
}

/** One LP pushes all states with a limit away from it. A state without any needs two of its own. */
function hasUnboundedStates({ program, node }: FirstStage, engines: Engines): boolean {
  const { lower, upper } = program;
  const open = Array.from(node.model.outgoing.columns).filter((column) => upper[column] - lower[column] === Infinity);
  const isFree = (column: number): boolean => lower[column] === -Infinity && upper[column] === Infinity;
  const escapes = (columns: readonly number[], costOf: (column: number) => number): boolean => {
    const cost = new Float64Array(lower.length);
    for (const column of columns) cost[column] = costOf(column);
    const pushed: Program = { ...program, cost, quadratic: undefined };
    return columns.length > 0 && solveOnce(pushed, engines).status === "unbounded";
  };
  const limited = open.filter((column) => !isFree(column));
  return (
    escapes(limited, (column) => (upper[column] === Infinity ? -1 : 1)) ||
    open.filter(isFree).some((column) => escapes([column], () => 1) || escapes([column], () => -1))
  );
}
