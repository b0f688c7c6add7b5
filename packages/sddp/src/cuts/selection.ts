import { type CostToGo, type CutPool, checkChoice, FEASIBILITY } from "@recourse/core";

/**
 * Which cuts stay in force during training: those that are highest at some trial state. Where several are, `level-1`
 * keeps them all, and `limited-memory` only the oldest. See de Matos, Philpott and Finardi, "Improving the performance
 * of stochastic dual dynamic programming", and Guigues, "Dual dynamic programing with cut selection".
 */
export type CutSelection = "level-1" | "limited-memory";

/** The best cuts at one trial state. */
interface Champions {
  value: number;
  cuts: number[];
}

const TIE = 1e-10;

/** Makes a cost-to-go model select its cuts. Others stay in the pool: they return when needed, and policies use all. */
export function withSelection(costToGo: CostToGo, rule: CutSelection): CostToGo {
  checkChoice("selection", rule, ["level-1", "limited-memory"]);
  const records = new WeakMap<CutPool, Champions[]>();
  return {
    ...costToGo,
    add(model, future, cuts, state) {
      const rose = costToGo.add(model, future, cuts, state);
      for (const pool of model.pools) {
        if (pool.column === FEASIBILITY) continue;
        const champions = records.get(pool) ?? [];
        records.set(pool, champions);
        if (champions.length < pool.count) select(pool, champions, rule === "level-1");
      }
      return rose;
    },
  };
}

/** Takes in the pool's new cuts. Each is tried at the old trial states, and all cuts are tried at its own. */
function select(pool: CutPool, champions: Champions[], keepTies: boolean): void {
  const challenge = (trial: number, cut: number): void => {
    const state = pool.trialStates[trial];
    const [value, tie] = [pool.valueAt(cut, state), TIE * pool.magnitudeAt(cut, state)];
    if (value > champions[trial].value + tie) champions[trial] = { value, cuts: [cut] };
    else if (keepTies && value >= champions[trial].value - tie) champions[trial].cuts.push(cut);
  };
  for (let newest = champions.length; newest < pool.count; newest++) {
    for (let trial = 0; trial < newest; trial++) challenge(trial, newest);
    champions.push({ value: -Infinity, cuts: [] });
    for (let cut = 0; cut <= newest; cut++) challenge(newest, cut);
  }
  pool.selection = Int32Array.from(new Set(champions.flatMap(({ cuts }) => cuts))).sort();
}
