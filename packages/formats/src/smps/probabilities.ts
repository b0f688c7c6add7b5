import { FormatError } from "@recourse/core";
import type { Outcome } from "./stoch.js";

const ROUND_OFF = 1e-9;
const TOLERANCE = 0.01;

/** Checks that the probabilities of each law sum to about one, and sums up the deviations in one warning. */
export class ProbabilityCheck {
  private readonly file: string;
  private readonly keep: boolean;
  private inexactLaws = 0;
  private worst = { name: "", line: 0, total: 1 };

  constructor(file: string, keep: boolean) {
    this.file = file;
    this.keep = keep;
  }

  /** The probabilities to use for the outcomes of one law. */
  settle(name: string, outcomes: readonly Outcome[]): number[] {
    const { line } = outcomes[0];
    const total = outcomes.reduce((sum, outcome) => sum + outcome.probability, 0);
    const deviation = Math.abs(total - 1);
    if (deviation > TOLERANCE + ROUND_OFF) {
      throw new FormatError(
        { file: this.file, line },
        `the probabilities of ${name} sum to ${rounded(total)}, more than 1% from 1. ` +
          "Look for a missing or repeated outcome, or divide each by their sum.",
      );
    }
    if (deviation > ROUND_OFF) this.inexactLaws++;
    if (deviation > Math.abs(this.worst.total - 1)) this.worst = { name, line, total };
    const asWritten = deviation > ROUND_OFF ? this.keep : deviation < 1e-14;
    return outcomes.map(({ probability }) => (asWritten ? probability : probability / total));
  }

  warnings(): string[] {
    if (this.inexactLaws === 0) return [];
    const { name, line, total } = this.worst;
    const others = this.inexactLaws > 1 ? ` (the worst of ${this.inexactLaws} laws that miss 1)` : "";
    const action = this.keep
      ? "They are used as written."
      : "They were scaled to sum to 1; keepProbabilities (--keep-probabilities) uses them as written.";
    return [`${this.file}:${line}: the probabilities of ${name} sum to ${rounded(total)}${others}. ${action}`];
  }
}

function rounded(total: number): number {
  return Number(total.toPrecision(11));
}
