import type { Stream } from "@recourse/core";
import { innerProduct } from "@recourse/lp-backend";
import type { DualStore } from "../store/dual-store.js";

/** What a cut was made of. */
export interface Recipe {
  /** The draws that it saw. Later ones entered at their floors. */
  readonly samples: number;
  /** For each observation among them. */
  readonly duals: Int32Array;
}

/** A solved master problem. */
export interface SolvedMaster {
  /** The cuts that bind at the candidate or are highest at the incumbent, with their multipliers. */
  readonly cuts: readonly { readonly recipe: Recipe; readonly multiplier: number }[];
  readonly incumbent: Float64Array;
  readonly candidate: Float64Array;
  /** The candidate's own cost and proximal term, less the incumbent's own cost. */
  readonly stageRise: number;
  readonly sigma: number;
  readonly discount: number;
}

const RESAMPLES = 50;
/** So that at least 95% pass. */
const MOST_FAILURES = 2;
/** The index of the dual that adds nothing to the floor. */
const FLOOR_DUAL = 0;

/** What each draw adds to the cuts, above its floor. */
interface Contributions {
  /** For each cut, at the incumbent. */
  readonly values: Float64Array[];
  /** Draw by draw, of the cuts' sum under the multipliers: its slope, and then its value at the candidate. */
  readonly aggregates: Float64Array;
}

/**
 * The in-sample rule of Higle and Sen. The draws are resampled and the cuts rebuilt from their stored duals. The
 * model at the incumbent must then be within `allowance` of the master's dual objective under its present multipliers.
 */
export function passesBootstrap(store: DualStore, master: SolvedMaster, allowance: number, stream: Stream): boolean {
  const contributions = contributionsOf(store, master);
  const samples = store.draws.length;
  const weights = new Float64Array(samples).fill(master.discount / samples);
  const original = weightedSum(contributions.aggregates, weights);
  let failures = 0;
  for (let resample = 0; resample < RESAMPLES && failures <= MOST_FAILURES; resample++) {
    weights.fill(0);
    for (let draw = 0; draw < samples; draw++)
      weights[Math.floor(stream.next() * samples)] += master.discount / samples;
    if (!(gapUnder(weights, master, contributions, original) <= allowance)) failures++;
  }
  return failures <= MOST_FAILURES;
}

function gapUnder(
  weights: Float64Array,
  master: SolvedMaster,
  { values, aggregates }: Contributions,
  original: Float64Array,
): number {
  const dimension = master.incumbent.length;
  const atIncumbent = values.reduce((highest, cut) => Math.max(highest, innerProduct(cut, weights)), 0);
  const aggregate = weightedSum(aggregates, weights);
  let squaredTilt = 0;
  for (let entry = 0; entry < dimension; entry++) squaredTilt += (aggregate[entry] - original[entry]) ** 2;
  // The candidate minimises the original Lagrangian. A tilt lowers the minimum of that quadratic by tilt² / (2 sigma).
  return atIncumbent - (master.stageRise + aggregate[dimension] - squaredTilt / (2 * master.sigma));
}

function contributionsOf(store: DualStore, { cuts, incumbent, candidate }: SolvedMaster): Contributions {
  const { draws } = store;
  const width = candidate.length + 1;
  const values = cuts.map(() => new Float64Array(draws.length));
  const aggregates = new Float64Array(draws.length * width);
  for (let draw = 0; draw < draws.length; draw++) {
    const observation = draws[draw];
    const aggregate = aggregates.subarray(draw * width, (draw + 1) * width);
    const dualOf = ({ samples, duals }: Recipe): number => (draw < samples ? duals[observation] : FLOOR_DUAL);
    let intercept = 0;
    // Neighbouring cuts mostly share their dual, which is then priced once.
    for (let cut = 0; cut < cuts.length; ) {
      const dual = dualOf(cuts[cut].recipe);
      const value = store.valueOf(dual, observation, incumbent);
      let multiplier = 0;
      for (; cut < cuts.length && dualOf(cuts[cut].recipe) === dual; cut++) {
        values[cut][draw] = value;
        multiplier += cuts[cut].multiplier;
      }
      intercept += store.addPiece(dual, observation, multiplier, aggregate);
    }
    aggregate[candidate.length] = intercept + innerProduct(candidate, aggregate);
  }
  return { values, aggregates };
}

/** Of vectors that lie one after another. */
function weightedSum(vectors: Float64Array, weights: Float64Array): Float64Array {
  const width = vectors.length / weights.length;
  const sum = new Float64Array(width);
  for (let index = 0; index < weights.length; index++) {
    const weight = weights[index];
    if (weight === 0) continue;
    for (let entry = 0, place = index * sum.length; entry < sum.length; entry++, place++)
      sum[entry] += weight * vectors[place];
  }
  return sum;
}
