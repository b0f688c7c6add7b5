import type { Work } from "@recourse/core";
import type { Hedging } from "../hedging.js";
import { AT_REST, along, type Form } from "./form.js";

/** Rockafellar and Wets, "Scenarios and policy aggregation in optimization under uncertainty". */
export class Classic implements Form {
  settled: string | undefined;
  private readonly hedging: Hedging;

  constructor(hedging: Hedging) {
    this.hedging = hedging;
  }

  *step(): Work<void> {
    const { hedging } = this;
    const { tree, set } = hedging;
    yield* set.solve(hedging);
    if (hedging.restsAt(hedging.centre)) this.settled = AT_REST;
    hedging.centre = hedging.average = tree.average(set.states);
    hedging.multipliers = tree.deviation(along(hedging.multipliers, 1, hedging.pull(set.states, hedging.average)));
  }
}
