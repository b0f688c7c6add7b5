import type { GraphDraft } from "./layers.js";
import type { ProbabilityCheck } from "./probabilities.js";
import type { Periods } from "./read-time.js";
import type { SymbolTable } from "./symbols.js";

/** What the sources of randomness in a stoch file add themselves to. */
export interface NoiseContext {
  /** The stoch file's name. */
  readonly file: string;
  readonly periods: Periods;
  readonly symbols: SymbolTable;
  readonly graph: GraphDraft;
  readonly probabilities: ProbabilityCheck;
  readonly warnings: string[];
}
