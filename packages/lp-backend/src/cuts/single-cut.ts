import { type CostToGo, CutPool, type Future, type LinearCut, riskValue } from "@recourse/core";
import { type AffineFunction, addAllHigher, asLinear, solvedForTheta } from "./linear-cuts.js";

/** One cost-to-go column for each node. The children's cuts are averaged with the risk measure's weights. */
export function singleCut(): CostToGo {
  return {
    name: "single-cut",
    initial: ({ risk, branches, weight, domain }, floors) => ({
      columns: [{ cost: weight, lower: riskValue(risk, floors, branches), upper: Infinity }],
      rows: [],
      pools: [new CutPool(domain.lower.length, 0)],
    }),
    add({ columns, pools }, future, cuts, state) {
      const byChild = future.branches.map((): LinearCut[] => []);
      const whole: AffineFunction[] = [];
      let rounds = 0;
      for (const given of cuts) {
        const cut = asLinear(given, "single-cut");
        if (cut.child === "all") whole.push(solvedForTheta(cut));
        else rounds = Math.max(rounds, byChild[cut.child].push(cut));
      }
      // An average needs a cut from every child. Where families gave several, like goes with like.
      if (byChild.some((list) => list.length === 0)) rounds = 0;
      for (let round = 0; round < rounds; round++) {
        whole.push(
          average(
            byChild.map((list) => list[Math.min(round, list.length - 1)]),
            future,
            state,
          ),
        );
      }
      // The children's best cuts may have come in different rounds.
      if (rounds > 1)
        whole.push(
          average(
            byChild.map((list) => highest(list, state)),
            future,
            state,
          ),
        );
      return addAllHigher(pools[0], whole, columns[0].lower, state, future.domain);
    },
    evaluate: ({ columns, pools }, _future, state, child) =>
      child === "all" ? Math.max(columns[0].lower, pools[0].envelopeAt(state)) : -Infinity,
  };
}

function heightAt({ pi, pi0, rhs }: LinearCut, state: Float64Array): number {
  let value = rhs;
  for (let entry = 0; entry < state.length; entry++) value -= pi[entry] * state[entry];
  return value / pi0;
}

function highest(cuts: readonly LinearCut[], state: Float64Array): LinearCut {
  return cuts.reduce((best, cut) => (heightAt(cut, state) >= heightAt(best, state) ? cut : best));
}

/** Any weights of the measure's dual set give a valid cut; those that are worst at `state` make it tight there. */
function average(cuts: readonly LinearCut[], { risk, branches }: Future, state: Float64Array): AffineFunction {
  const values = new Float64Array(cuts.length);
  for (let child = 0; child < cuts.length; child++) values[child] = heightAt(cuts[child], state);
  const weights = new Float64Array(cuts.length);
  const slope = new Float64Array(state.length);
  let intercept = 0 - risk.weigh(values, branches, weights);
  for (let child = 0; child < cuts.length; child++) {
    const { pi, pi0, rhs } = cuts[child];
    const weight = weights[child] / pi0;
    if (weight === 0) continue;
    intercept += weight * rhs;
    for (let entry = 0; entry < slope.length; entry++) slope[entry] -= weight * pi[entry];
  }
  return { intercept, slope };
}
