import { withRoom } from "@recourse/lp-backend";
import type { Information } from "./information.js";

/** What is known at one state: each dual's price there, and each outcome's best dual so far. */
export class Survey {
  readonly state: Float64Array;
  /** For each dual. */
  levels: Float64Array = new Float64Array(0);
  /** For each mixed form. */
  rates: Float64Array = new Float64Array(0);
  /** For each outcome, among the first `duals` duals. */
  choices: Int32Array = new Int32Array(0);
  values: Float64Array = new Float64Array(0);
  outcomes = 0;
  duals = 0;
  private priced = 0;

  constructor(state: Float64Array) {
    this.state = state.slice();
  }

  /** Starts afresh at another state, in the same arrays. */
  moveTo(state: Float64Array): this {
    this.state.set(state);
    this.outcomes = this.duals = this.priced = 0;
    return this;
  }

  isAt(state: Float64Array): boolean {
    return this.state.every((value, entry) => value === state[entry]);
  }

  /** Prices the duals that are new, and makes room for all outcomes. */
  catchUp(information: Information): void {
    const { duals, outcomes, mixed } = information;
    this.levels = withRoom(this.levels, duals);
    this.rates = withRoom(this.rates, mixed.starts[duals]);
    this.choices = withRoom(this.choices, outcomes);
    this.values = withRoom(this.values, outcomes);
    const { levels, rates, state } = this;
    for (let dual = this.priced; dual < duals; dual++) levels[dual] = information.level(dual, state);
    for (let line = mixed.starts[this.priced]; line < mixed.starts[duals]; line++)
      rates[line] = mixed.dot(line, state, 0);
    this.priced = duals;
  }
}
