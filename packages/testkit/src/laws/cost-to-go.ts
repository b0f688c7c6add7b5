import {
  type CostToGo,
  expectation,
  type Future,
  type LinearCut,
  ProgramDraft,
  type RiskMeasure,
  riskValue,
  type ValueFunction,
} from "@recourse/core";
import { type Engines, loadEngines, solveOnce } from "@recourse/lp-backend";
import fc from "fast-check";
import { statesIn } from "../arbitraries/states.js";
import { ensure, ensureAtMost, ensureClose, forAll, type LawOptions } from "./law.js";
import { branchesWith } from "./risk-measure.js";

const domain = { lower: Float64Array.of(-3, 0), upper: Float64Array.of(3, 5), integer: new Uint8Array(2) };
const TOLERANCE = 1e-6;
const small = fc.integer({ min: -4, max: 4 });

/** A child whose value is `floor + |x - centre|²`. */
const bowls = fc.record({ odds: fc.integer({ min: 1, max: 9 }), floor: small, centre: fc.tuple(small, small) });
type Bowl = typeof bowls extends fc.Arbitrary<infer Value> ? Value : never;

const cases = fc.record({
  children: fc.array(bowls, { minLength: 1, maxLength: 4 }),
  weight: fc.constantFrom(1, 0.5),
  trials: fc.array(statesIn(domain), { minLength: 1, maxLength: 4 }),
  probe: statesIn(domain),
});

/**
 * Feeds a lower model one tangent of each convex child at a time. It must stay below the true future, meet it at each
 * trial state, never fall, and say when it rose. Its columns, rows and cuts must solve to its discounted `evaluate`.
 */
export async function checkCostToGo(
  costToGo: CostToGo,
  options: LawOptions & { readonly risk?: RiskMeasure } = {},
): Promise<void> {
  const { risk = expectation() } = options;
  const engines = await loadEngines();
  forAll(`The cost-to-go model ${costToGo.name}`, cases, options, ({ children, weight, trials, probe }) => {
    const future: Future = { branches: branchesWith(children.map(({ odds }) => odds)), risk, weight, domain };
    const truth = (state: Float64Array): number =>
      riskValue(
        risk,
        Float64Array.from(children, (child) => bowlAt(child, state)),
        future.branches,
      );
    const model = costToGo.initial(
      future,
      Float64Array.from(children, ({ floor }) => floor),
    );
    const modelled = (state: Float64Array): number => costToGo.evaluate(model, future, state, "all");
    for (const trial of trials) {
      const [atTrial, atProbe] = [modelled(trial), modelled(probe)];
      const rose = costToGo.add(
        model,
        future,
        children.map((child, index) => tangent(child, index, trial)),
        trial,
      );
      ensureAtMost("Valid", modelled(probe), truth(probe), TOLERANCE);
      ensureClose("Tight at the trial state", modelled(trial), truth(trial), TOLERANCE);
      ensureAtMost("Never falls", atProbe, modelled(probe), TOLERANCE);
      ensure(rose || modelled(trial) <= atTrial + TOLERANCE, "Says when it rose: add() returned false.");
      ensureClose("Solves to its value", solvedAt(model, trial, engines), weight * truth(trial), TOLERANCE);
    }
    ensureAtMost("Solves to a valid value", solvedAt(model, probe, engines), weight * truth(probe), TOLERANCE);
  });
}

function bowlAt({ floor, centre }: Bowl, state: Float64Array): number {
  return state.reduce((total, value, entry) => total + (value - centre[entry]) ** 2, floor);
}

/** Scaled by `pi0 = 2`, which a model must divide out. */
function tangent(bowl: Bowl, child: number, state: Float64Array): LinearCut {
  const pi = state.map((value, entry) => -4 * (value - bowl.centre[entry]));
  const rhs = state.reduce((total, value, entry) => total + pi[entry] * value, 2 * bowlAt(bowl, state));
  return { kind: "linear", child, pi, pi0: 2, rhs };
}

function solvedAt({ columns, rows, pools }: ValueFunction, state: Float64Array, engines: Engines): number {
  const draft = new ProgramDraft();
  for (const value of state) draft.addColumn({ cost: 0, lower: value, upper: value });
  for (const column of columns) draft.addColumn(column);
  for (const row of rows) draft.addRow(row);
  for (const pool of pools) {
    draft.addRow({
      columns: [state.length + pool.column],
      values: [1],
      lower: pool.envelopeAt(state),
      upper: Infinity,
    });
  }
  const { status, objective } = solveOnce(draft.finish(), engines);
  return status === "unbounded" ? -Infinity : objective;
}
