import type { Row, StatePartition } from "@recourse/core";
import type { StateRange } from "./boundaries.js";

/** How one state is written with binaries. */
export interface Code {
  readonly range: StateRange;
  /** Whether the state stays a state beside its binaries. */
  readonly kept: boolean;
  /** What follows the state's name in that of each binary. */
  readonly labels: readonly string[];
  /** Set if the binaries are one-hot indicators of these intervals. */
  readonly intervals?: Pick<StatePartition, "lower" | "upper">;
  /** All that determines the code, for saved policies. */
  readonly data: readonly number[];
  /** Ties the binaries' columns to the state's. `loosely`, they only have to come close. */
  rows(state: number, binaries: readonly number[], loosely: boolean): Row[];
  /** The binaries at a value of the state. Where no whole ones meet the rows, fractions do. */
  encode(value: number): number[];
}

/** The codes of all states at one boundary. The new state lists those that are kept, and then each one's binaries. */
export class Layout {
  readonly codes: readonly Code[];
  /** For each old state, where it is kept, or -1. */
  readonly places: readonly number[];
  /** For each old state, where its binaries are. */
  readonly binaries: readonly (readonly number[])[];
  readonly names: readonly string[];
  /** Equal for layouts that change a model in the same way. */
  readonly key: string;

  constructor(codes: readonly Code[]) {
    const names: string[] = [];
    this.codes = codes;
    this.places = codes.map(({ kept, range }) => (kept ? names.push(range.name) - 1 : -1));
    this.binaries = codes.map(({ labels, range }) => labels.map((label) => names.push(`${range.name}#${label}`) - 1));
    this.names = names;
    this.key = codes.map(({ data, range }) => `${range.integer} ${range.binary} ${data.join()}`).join(";");
  }

  get partitions(): StatePartition[] {
    return this.codes.flatMap(({ intervals }, state) =>
      intervals ? { state: this.places[state], indicators: this.binaries[state], ...intervals } : [],
    );
  }

  encode(state: Float64Array): Float64Array {
    const { codes } = this;
    const kept = state.filter((_, entry) => codes[entry].kept);
    return Float64Array.from([...kept, ...codes.flatMap((code, entry) => code.encode(state[entry]))]);
  }
}
