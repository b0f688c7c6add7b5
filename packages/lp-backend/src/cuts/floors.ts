import {
  ModelError,
  outcomeCount,
  readOutcome,
  riskValue,
  type StageModel,
  type StateDomain,
  stateDomain,
  type Work,
} from "@recourse/core";
import type { Engines } from "../backend.js";
import { NO_FUTURE } from "../stage/stage-problem.js";
import { StageProblems } from "../stage/stage-problems.js";
import type { Futures } from "./futures.js";

/** Lower bounds on the value of every outcome of every node, whatever state it is entered in. */
export interface Floors {
  /** One bound for each branch after a node; -Infinity where there is none. */
  after(node: number): Float64Array;
  /** Whether they rest on the user's figure, and not on the model alone. */
  readonly assumed: boolean;
}

const MOST_SWEEPS = 100_000;

/**
 * Derives the initial cost-to-go bounds: each stage is minimised with its incoming state free in its range, and the
 * minima are added up from the last stage back. A cyclic graph needs them finite, and falls back on `assumedFloor`.
 */
export function* deriveFloors(futures: Futures, engines: Engines, assumedFloor: number | undefined): Work<Floors> {
  const { nodes, traits } = futures.problem;
  const minima = yield* stageMinima(futures, engines);
  const later = new Float64Array(nodes.length);
  const after = (node: number): Float64Array =>
    Float64Array.from(futures.of(node).branches, (branch) => minima[branch.node][branch.outcome] + later[branch.node]);
  const sweep = (margin: number): number => {
    let change = 0;
    for (let node = nodes.length - 1; node >= 0; node--) {
      if (nodes[node].children.length === 0) continue;
      const { weight, risk, branches } = futures.of(node);
      const floor = weight * riskValue(risk, after(node), branches) - margin;
      change = Math.max(change, Math.abs(floor - later[node]));
      later[node] = floor;
    }
    return change;
  };
  if (traits.graph !== "cyclic") {
    sweep(0);
    return { after, assumed: false };
  }
  const unbounded = minima.findIndex((values) => values.includes(-Infinity));
  // Each sweep undershoots by `margin`. Once it moves less than that, the floors lie below their own update, and
  // therefore below the fixed point.
  const margin =
    1e-3 * minima.reduce((most, values) => values.reduce((size, value) => Math.max(size, Math.abs(value)), most), 0);
  for (let sweeps = 0; unbounded < 0 && sweeps < MOST_SWEEPS; sweeps++) {
    if (sweep(margin) <= margin) return { after, assumed: false };
    yield;
  }
  if (assumedFloor !== undefined) return { after: (node) => after(node).fill(assumedFloor), assumed: true };
  const cause =
    unbounded < 0
      ? "the discount is too close to 1"
      : `${nodes[unbounded].name} has no best value when its states range freely`;
  throw new ModelError(
    `No bound on the cost-to-go follows from this cyclic model, because ${cause}. ` +
      "Give its states and variables limits, or state a bound as costToGoBound (--cost-to-go-bound).",
  );
}

/** For each node that has a parent, the least cost of its own stage under each outcome. */
function* stageMinima(futures: Futures, engines: Engines): Work<Float64Array[]> {
  const { problem } = futures;
  const minima = problem.nodes.map(() => new Float64Array(0));
  const stages = new StageProblems(problem, engines);
  // One unbounded outcome usually means all, and each costs a second opinion from HiGHS.
  const unbounded = new Set<StageModel>();
  try {
    for (const [index, domain] of incomingDomains(futures)) {
      const node = problem.nodes[index];
      const values = new Float64Array(node.model.symbols.length);
      const stage = stages.get(node, NO_FUTURE);
      stage.releaseState(domain);
      minima[index] = new Float64Array(outcomeCount(node)).fill(-Infinity);
      for (let outcome = 0; outcome < minima[index].length && !unbounded.has(node.model); outcome++) {
        readOutcome(node, outcome, values);
        stage.setOutcome(values);
        const status = stage.solve({ relax: true });
        if (status === "optimal") minima[index][outcome] = stage.bound;
        // Any floor lies below an outcome that no state makes feasible.
        if (status === "infeasible") minima[index][outcome] = 0;
        if (status === "unbounded") unbounded.add(node.model);
        if (outcome % 64 === 0) yield;
      }
    }
  } finally {
    stages.dispose();
  }
  return minima;
}

function incomingDomains(futures: Futures): Map<number, StateDomain> {
  const { nodes } = futures.problem;
  const domains = new Map<number, StateDomain>();
  for (const group of new Set(nodes.map((_, node) => futures.group(node)))) {
    const domain = stateDomain(group.map((node) => nodes[node]));
    const children = new Set(group.flatMap((node) => nodes[node].children.map((child) => child.node)));
    for (const child of children) domains.set(child, hull(domains.get(child) ?? domain, domain));
  }
  return domains;
}

function hull(first: StateDomain, second: StateDomain): StateDomain {
  return {
    lower: first.lower.map((end, entry) => Math.min(end, second.lower[entry])),
    upper: first.upper.map((end, entry) => Math.max(end, second.upper[entry])),
    integer: first.integer.map((whole, entry) => whole & second.integer[entry]),
  };
}
