import type { Action, Policy, Problem, RiskOption, ValueFunction, Visit, Work } from "@recourse/core";
import { Futures, ROOT, type Run } from "@recourse/lp-backend";
import { createStream, drawIndex } from "@recourse/sampling";
import type { GuidedResult } from "./guided-run.js";
import { type CopyRange, copyColumns, laterNodes, penalisedCopies } from "./penalised-copies.js";

/** What a regularised policy does with its copies, along some paths. */
export interface PenaltyUse {
  /** The largest distance between a state and its copy. Undefined if every copy stays, up to round-off. */
  readonly largestMove: { readonly distance: number; readonly node: string; readonly state: string } | undefined;
  /** Whether the slope of a stage's value reaches the penalty. At the edge of the feasible states it may, harmlessly. */
  readonly slopeAtPenalty: boolean;
}

/** How to solve a problem through `penalisedCopies`. */
export interface PenaltyPlan {
  /** The first one to try. */
  readonly penalty: number;
  /** How often it may grow by a factor of √10. */
  readonly raises: number;
  /** Defaults to "free". */
  readonly copies?: CopyRange;
  readonly risk?: RiskOption;
  /** Closes the gap of one regularised problem with fresh upper models, going on from the cuts of the one before. */
  solve(
    regularised: Problem,
    penalty: number,
    valueFunctions: readonly ValueFunction[] | undefined,
  ): Promise<GuidedResult>;
}

/** The last regularised run. Its penalty is too small if it is unbounded, or if `use` has a move. */
export interface PenaltyOutcome {
  readonly result: GuidedResult;
  readonly penalty: number;
  readonly raises: number;
  /** Undefined unless the gap closed. */
  readonly use: PenaltyUse | undefined;
}

const PATHS = 12;
/** A copy has moved beyond this share of `1 + |state|`. */
const LEAST_MOVE = 1e-6;

/** The size of the largest sure cost coefficient, or 1 if there is none: the unit in which to guess a penalty. */
export function largestCost({ nodes }: Problem): number {
  return (
    nodes.reduce((most, { model }) => model.cost.reduce((size, cost) => Math.max(size, Math.abs(cost)), most), 0) || 1
  );
}

/**
 * Solves regularised problems until their policy leaves the copies where they are (after Zhang and Sun, "On
 * Distributionally Robust Multistage Convex Optimization", §4.2). Passing this test does not prove the penalty exact.
 */
export async function solveWithRisingPenalty(run: Run, problem: Problem, plan: PenaltyPlan): Promise<PenaltyOutcome> {
  let valueFunctions: readonly ValueFunction[] | undefined;
  for (let raises = 0; ; raises++) {
    const penalty = plan.penalty * 10 ** (raises / 2);
    const result = await plan.solve(penalisedCopies(problem, penalty, plan.copies), penalty, valueFunctions);
    const use = result.closed ? await run.clock.finish(penaltyUse(result.policy, plan.risk, run.seed)) : undefined;
    const isTooSmall = result.ending.status === "unbounded" || use?.largestMove !== undefined;
    if (!isTooSmall || raises >= plan.raises) return { result, penalty, raises, use };
    valueFunctions = result.valueFunctions;
  }
}

/** Follows a regularised policy along paths drawn with the risk measure's weights, and tries every outcome on the way. */
function* penaltyUse(policy: Policy, risk: RiskOption | undefined, seed: number): Work<PenaltyUse> {
  const { problem } = policy;
  const futures = new Futures(problem, risk);
  const watch = new CopyWatch(problem);
  const stream = createStream(seed, "penalty check");
  const session = policy.open();
  try {
    for (let path = 0; path < PATHS; path++) {
      let visit: Visit = { node: ROOT, state: problem.initialState };
      while (futures.of(visit.node).branches.length > 0) {
        const { branches, risk: measure } = futures.of(visit.node);
        const values = new Float64Array(branches.length);
        const { state } = visit;
        const next = branches.map(({ node, values: outcome }, index) => {
          const action = session.act(node, state, outcome);
          if (action) watch.see(node, state, action);
          values[index] = action ? action.cost + action.costToGo : Infinity;
          return action && { node, state: action.state.slice() };
        });
        yield;
        if (!values.every(Number.isFinite)) break;
        const weights = new Float64Array(branches.length);
        measure.weigh(values, branches, weights);
        visit = next[drawIndex(weights, stream.next())] as Visit;
      }
    }
  } finally {
    session.close();
  }
  return { largestMove: watch.largestMove, slopeAtPenalty: watch.slopeAtPenalty };
}

class CopyWatch implements PenaltyUse {
  largestMove: PenaltyUse["largestMove"];
  slopeAtPenalty = false;
  private readonly problem: Problem;
  private readonly penalised: ReadonlySet<number>;

  constructor(problem: Problem) {
    this.problem = problem;
    this.penalised = laterNodes(problem);
  }

  see(node: number, state: Float64Array, { primal, duals }: Action): void {
    if (!this.penalised.has(node)) return;
    const { name, model } = this.problem.nodes[node];
    for (const [entry, { moves, row }] of copyColumns(model).entries()) {
      const distance = primal[moves[0]] + primal[moves[1]];
      if (distance > Math.max(LEAST_MOVE * (1 + Math.abs(state[entry])), this.largestMove?.distance ?? 0)) {
        this.largestMove = { distance, node: name, state: model.incoming.names[entry] };
      }
      if (duals && Math.abs(duals[row]) >= (1 - 1e-9) * model.cost[moves[0]]) this.slopeAtPenalty = true;
    }
  }
}
