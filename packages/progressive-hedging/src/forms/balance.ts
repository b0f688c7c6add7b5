import type { Hedging } from "../hedging.js";

/** Steps between two adjustments. */
const WINDOW = 5;
/** One residual must exceed the other by this factor. */
const IMBALANCE = 5;
/** The range of a penalty, in doublings of its first value. Far higher ones would freeze a state at a kink. */
const [LOWEST, HIGHEST] = [-10, 3];
/** After this many changes a state's penalty stays, so that the proofs for a constant one apply. */
const MOST_CHANGES = 40;

interface Account {
  /** The two residuals, summed over the window. */
  disagreement: number;
  movement: number;
  doublings: number;
  changes: number;
}

/**
 * Residual balancing for the penalties that the user left open. One doubles while the scenarios disagree far more than
 * their average moves, and halves in the opposite case. Both residuals are in the state's own unit.
 */
export class Balance {
  private readonly hedging: Hedging;
  private readonly accounts: Map<string, Account>;
  private steps = 0;

  constructor(hedging: Hedging, names: readonly string[]) {
    this.hedging = hedging;
    this.accounts = new Map(names.map((name) => [name, { disagreement: 0, movement: 0, doublings: 0, changes: 0 }]));
  }

  /** Takes in a step that began at these multipliers and this centre. */
  observe(before: Pick<Hedging, "multipliers" | "centre">): void {
    const { tree, multipliers, centre, rho } = this.hedging;
    const apart = tree.sizesByName(multipliers.map((value, entry) => (value - before.multipliers[entry]) / rho[entry]));
    const moved = tree.sizesByName(centre.map((value, entry) => value - before.centre[entry]));
    for (const [name, account] of this.accounts) {
      account.disagreement += apart.get(name) as number;
      account.movement += moved.get(name) as number;
    }
    if (++this.steps % WINDOW === 0) this.adjust();
  }

  private adjust(): void {
    const rho = new Map(this.hedging.rhoByName);
    const { widths } = this.hedging.bracket.rollout.guide;
    for (const [name, account] of this.accounts) {
      const { disagreement, movement, doublings, changes } = account;
      account.disagreement = account.movement = 0;
      if (changes === MOST_CHANGES || disagreement + movement <= 1e-8 * (widths.get(name) as number)) continue;
      const rises = disagreement > IMBALANCE * movement && doublings < HIGHEST;
      const falls = movement > IMBALANCE * disagreement && doublings > LOWEST;
      if (!rises && !falls) continue;
      rho.set(name, (rho.get(name) as number) * (rises ? 2 : 0.5));
      account.doublings += rises ? 1 : -1;
      account.changes++;
    }
    this.hedging.setRho(rho);
  }
}
