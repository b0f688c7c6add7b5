import type { Stream, Work } from "@recourse/core";
import type { Hedging } from "../hedging.js";
import { AT_REST, type Form } from "./form.js";

/**
 * Bareilles, Laguel, Grishchenko, Iutzeler and Malick, "Randomized progressive hedging methods for multi-stage
 * stochastic programming". Each scenario keeps `z = centre + multipliers / rho`, and the centre is the average of `z`.
 * A step makes as many uniform draws as there are scenarios, and updates the centre after every batch.
 */
export class Randomised implements Form {
  settled: string | undefined;
  private readonly hedging: Hedging;
  private readonly stream: Stream;
  private readonly batch: number;
  /** The scenarios drawn since anything last moved. Only they are known to be at rest. */
  private readonly resting = new Set<number>();

  constructor(hedging: Hedging, stream: Stream, batch: number) {
    this.hedging = hedging;
    this.stream = stream;
    this.batch = batch;
  }

  *step(): Work<void> {
    const { hedging } = this;
    const { tree, set, rho, widths } = hedging;
    const count = tree.scenarios.length;
    const z = hedging.centre.map((centre, entry) => centre + hedging.multipliers[entry] / rho[entry]);
    const means = tree.slotMeans(z);
    const penalty = { multipliers: tree.zeros(), centre: tree.zeros(), rho, widths };
    for (let left = count; left > 0; left -= this.batch) {
      const draw = (): number => Math.floor(this.stream.next() * count);
      const drawn = new Set(Array.from({ length: Math.min(left, this.batch) }, draw));
      this.forEntries(drawn, (entry, slot) => {
        penalty.centre[entry] = means[slot];
        penalty.multipliers[entry] = rho[entry] * (z[entry] - means[slot]);
      });
      yield* set.solve(penalty, drawn);
      for (const scenario of drawn) this.resting.add(scenario);
      this.forEntries(drawn, (entry, slot) => {
        const move = set.states[entry] - penalty.centre[entry];
        z[entry] += move;
        means[slot] += (move * tree.weights[entry]) / tree.slotProbabilities[slot];
      });
    }
    if (!hedging.restsAt(hedging.centre)) this.resting.clear();
    if (this.resting.size === count) this.settled = AT_REST;
    hedging.centre = tree.average(z);
    hedging.average = hedging.centre;
    hedging.multipliers = tree.deviation(hedging.pull(z, hedging.centre));
  }

  private forEntries(scenarios: Iterable<number>, visit: (entry: number, slot: number) => void): void {
    const { starts, slots } = this.hedging.tree;
    for (const scenario of scenarios) {
      for (let entry = starts[scenario]; entry < starts[scenario + 1]; entry++) visit(entry, slots[entry]);
    }
  }
}
