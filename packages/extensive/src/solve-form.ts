import {
  OPTIMALITY_GAP,
  type Problem,
  type Program,
  type Row,
  RunEnded,
  readOutcome,
  realise,
  relativeDistance,
} from "@recourse/core";
import { CheckedLp, type CheckedStatus } from "@recourse/lp-backend";
import type { Form } from "./form/unfold.js";
import type { FormRun } from "./run.js";

/** What solving showed, in minimised costs. A bound that is not known is infinite. */
export interface Finding {
  readonly status: CheckedStatus | "interrupted";
  readonly lower: number;
  readonly upper: number;
  /** The point whose cost is `upper`. */
  readonly primal?: Float64Array;
  readonly rounds: number;
}

/** Probabilities shrink the costs of a deep tree below the engine's absolute tolerances, so the largest is raised to this. */
const LARGEST_COST = 2 ** 12;
/** Row generation aims well inside `OPTIMALITY_GAP`, so that its result can judge other methods. */
const GENERATION_GAP = OPTIMALITY_GAP / 1000;
const MOST_ROUNDS = 2000;
/** The spreads between branch values at which a measure is probed while the program is unbounded. */
const REACHES = [1, 1e3, 1e6, 1e9];

/** Solves a form. A measure without a linear form takes several rounds, each of which adds its violated rows. */
export async function solveForm(form: Form, run: FormRun, onRound?: (finding: Finding) => void): Promise<Finding> {
  const { risk } = form;
  const isRelaxation = risk.nonlinearMeasure !== undefined;
  const scale = costScale(form);
  const lp = new CheckedLp(withScaledCosts(form.program, scale), run.engines);
  lp.setUnweightedCosts(stageCosts(form.problem).map((cost) => scale * cost));
  const reaches = [...REACHES];
  let best: Finding = { status: "limit", lower: -Infinity, upper: Infinity, rounds: 0 };
  let previous: Float64Array | undefined;
  try {
    while (best.rounds < MOST_ROUNDS) {
      await run.pause();
      const status = lp.solve(run.limits);
      best = { ...best, status, rounds: best.rounds + 1 };
      let rows: Row[] = [];
      if (status === "unbounded" && isRelaxation && reaches.length > 0) {
        rows = risk.extremeRows(reaches.shift() as number);
      } else if (status === "optimal" || status === "limit") {
        const primal = lp.answer.primal.slice(0, form.program.cost.length);
        let upper = lp.answer.objective / scale;
        if (isRelaxation && upper < Infinity) upper += risk.understatement(primal);
        best = {
          ...best,
          lower: Math.max(best.lower, lp.answer.bound / scale),
          ...(upper < best.upper && { upper, primal }),
        };
        onRound?.(best);
        const isOpen = relativeDistance(best.lower, best.upper) > (run.limits.gap ?? GENERATION_GAP);
        // A point that survives its own rows violates them by less than the engine can see.
        const hasMoved = !previous?.every((value, column) => value === primal[column]);
        if (isRelaxation && status === "optimal" && isOpen && hasMoved) rows = risk.violatedRows(primal);
        previous = primal;
      }
      if (rows.length === 0) break;
      for (const row of rows) lp.addRow(row);
    }
    return best;
  } catch (error) {
    if (error instanceof RunEnded) return { ...best, status: error.status };
    throw error;
  } finally {
    lp.dispose();
  }
}

/** The costs of every stage model, under its first outcome. */
function stageCosts({ nodes }: Problem): Float64Array {
  const byModel = new Map(nodes.map((node) => [node.model, node]));
  return Float64Array.from(
    [...byModel].flatMap(([model, node]) => {
      const outcome = new Float64Array(model.symbols.length);
      readOutcome(node, 0, outcome);
      return Array.from(realise(model, outcome).cost);
    }),
  );
}

/** A power of two, which loses no digits. */
function costScale({ program: { cost, quadratic }, risk }: Form): number {
  const largestOf = (values: Float64Array): number =>
    values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const largest = Math.max(largestOf(cost), quadratic ? largestOf(quadratic.values) : 0, risk.largestMeasuredCost);
  return largest === 0 ? 1 : 2 ** Math.max(0, Math.floor(Math.log2(LARGEST_COST / largest)));
}

function withScaledCosts(program: Program, scale: number): Program {
  const { offset, cost, quadratic } = program;
  const scaled = (values: Float64Array): Float64Array => values.map((value) => scale * value);
  return {
    ...program,
    offset: scale * offset,
    cost: scaled(cost),
    ...(quadratic && { quadratic: { ...quadratic, values: scaled(quadratic.values) } }),
  };
}
