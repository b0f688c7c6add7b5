import {
  type Encoding,
  fingerprint,
  finishNow,
  type Problem,
  RunClock,
  type StateMap,
  type StateTransform,
  stateDomain,
} from "@recourse/core";
import {
  Approximation,
  bendersCuts,
  Futures,
  initialValueFunctions,
  loadEngines,
  singleCut,
} from "@recourse/lp-backend";
import fc from "fast-check";
import { problems } from "../arbitraries/problems.js";
import type { ProblemOptions } from "../arbitraries/recipe.js";
import { statesIn } from "../arbitraries/states.js";
import { trueCost } from "../oracles/cost-to-go.js";
import { ensure, ensureAtMost, ensureClose, forAllAsync, type LawOptions } from "./law.js";

const FEATURES: ProblemOptions = {
  integer: true,
  unboundedStates: false,
  badlyScaled: false,
  stages: { min: 2, max: 3 },
};

/**
 * Applies a transform to random integer problems, and refines it at random states. Under the original's label the
 * optimum must stay, and under another it may only get worse. State maps must give the old state back, which is what
 * keeps the values of cuts, and an encoding's `data` must make it again.
 */
export async function checkStateTransform(
  transform: StateTransform,
  options: LawOptions & { readonly problems?: ProblemOptions } = {},
): Promise<void> {
  const engines = await loadEngines();
  const context = { backend: engines.backend, clock: new RunClock() };
  const cases = problems({ ...FEATURES, ...options.problems }).chain((problem) =>
    fc.record({
      problem: fc.constant(problem),
      states: fc.array(statesIn(stateDomain([problem.nodes[0]])), { minLength: 2, maxLength: 2 }),
    }),
  );
  await forAllAsync(`The transform ${transform.name}`, cases, { runs: 10, ...options }, async ({ problem, states }) => {
    const child = problem.nodes[0].children[0].node;
    let encoding = await transform.apply(problem, context);
    for (const state of states) ensureUndone(encoding.stateMap(0), state);
    for (const state of states) {
      const futures = new Futures(encoding.problem, undefined);
      const floors = {
        after: (node: number) => new Float64Array(futures.of(node).branches.length).fill(-1e6),
        assumed: true,
      };
      const valueFunctions = initialValueFunctions(futures, singleCut(), floors);
      const cuts = new Approximation({
        futures,
        engines,
        valueFunctions,
        family: bendersCuts(),
        costToGo: singleCut(),
      });
      try {
        const visit = { node: 0, state: encoding.encode(child, state) };
        const refined = encoding.refine && finishNow(encoding.refine([visit], (each) => cuts.request(each)));
        for (const other of states) ensureUndone(refined?.stateMap(0), encoding.encode(child, other));
        encoding = refined ?? encoding;
      } finally {
        cuts.dispose();
      }
    }
    const again = await transform.apply(problem, { ...context, saved: JSON.parse(JSON.stringify(encoding.data)) });
    ensure(fingerprint(again.problem) === fingerprint(encoding.problem), "Restorable: its data makes another problem.");
    await ensureOptimum(problem, encoding);
  });
}

function ensureUndone(map: StateMap | undefined, state: Float64Array): void {
  if (map === undefined) return;
  const carried = map.carry(state);
  ensure(map.substitutions.length === state.length, "Keeps cuts: it needs one substitution for each old state.");
  for (const [entry, { constant, entries, weights }] of map.substitutions.entries()) {
    const value = Array.from(entries).reduce((total, place, term) => total + weights[term] * carried[place], constant);
    ensureClose(`Keeps cuts: old state ${entry}`, value, state[entry], 1e-8 * (1 + Math.abs(value)));
  }
}

async function ensureOptimum(problem: Problem, encoding: Encoding): Promise<void> {
  const [original, encoded] = [await trueCost(problem), await trueCost(encoding.problem)];
  const tolerance = Number.isFinite(original) ? 1e-6 * (1 + Math.abs(original)) : 0;
  if (encoding.problem.label === problem.label) ensureClose("Keeps the optimum", encoded, original, tolerance);
  else ensureAtMost("Only restricts", original, encoded, tolerance);
}
