import {
  checkNumber,
  type Distribution,
  discrete,
  isUncertaintySet,
  noProbabilities,
  OptionError,
  type PolicyNode,
  type Stream,
  UnsupportedError,
} from "@recourse/core";
import { symbolPlace } from "../laws/draw.js";
import { selectOutcomes } from "../laws/finite.js";
import { sideBySide } from "../laws/outcome-writer.js";
import { scalarMean } from "../laws/scalar.js";
import { FinitePiece } from "./finite-piece.js";
import type { Piece } from "./piece.js";
import { ScalarPiece } from "./scalar-piece.js";

/** A box of outcomes with the law conditioned on it. Its arrays have an entry for each symbol. It never changes. */
export interface Box {
  /** The probability of the box. */
  readonly mass: number;
  /** Its sides, which may be infinite. For a discrete law they touch its outermost outcomes. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  /** Whether the symbols are sure to be independent within the box, as the Edmundson-Madansky bound requires. */
  readonly independent: boolean;
  /**
   * The parts where `symbol` is at most `at`, and above it. `at` defaults to the conditional mean. Undefined when a
   * part would have no mass, as it would where the sides meet.
   */
  split(symbol: number, at?: number): [Box, Box] | undefined;
  /** The conditional `p`-quantile of one symbol: a finite stand-in for an infinite side. */
  quantile(symbol: number, p: number): number;
  /** Writes an independent draw from the conditional law into `values`. */
  draw(stream: Stream, values: Float64Array): void;
}

/** The box that holds every outcome of a node, or of independent laws whose components are numbered in order. */
export function supportBox(source: PolicyNode | readonly Distribution[]): Box {
  const node = Array.isArray(source) ? undefined : (source as PolicyNode);
  const sound = Array.isArray(source) ? source.every((law) => law?.dimension > 0) : Array.isArray(node?.noise);
  if (!sound) throw new OptionError("supportBox() needs a node of a problem, or an array of distributions.");
  const factors = (node?.noise ?? sideBySide(source as Distribution[])).map(({ law, symbols }) => {
    const place = node ? symbolPlace(node, symbols[0]) : `supportBox(), component ${symbols[0]}`;
    return { symbols, piece: wholePiece(law, place) };
  });
  return new ProductBox(factors);
}

interface BoxFactor {
  readonly symbols: Int32Array;
  readonly piece: Piece;
}

class ProductBox implements Box {
  readonly mass: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  readonly independent: boolean;
  private readonly factors: readonly BoxFactor[];

  constructor(factors: readonly BoxFactor[]) {
    const gather = (field: "lower" | "upper" | "mean" | "variance"): Float64Array => {
      const values = new Float64Array(factors.reduce((count, { symbols }) => count + symbols.length, 0));
      for (const { symbols, piece } of factors) {
        for (let component = 0; component < symbols.length; component++) {
          values[symbols[component]] = piece[field][component];
        }
      }
      return values;
    };
    this.factors = factors;
    this.mass = factors.reduce((mass, { piece }) => mass * piece.mass, 1);
    this.lower = gather("lower");
    this.upper = gather("upper");
    this.mean = gather("mean");
    this.variance = gather("variance");
    const varies = (symbol: number): boolean => this.lower[symbol] < this.upper[symbol];
    this.independent = factors.every(({ symbols }) => symbols.length === 1 || symbols.filter(varies).length <= 1);
  }

  split(symbol: number, at?: number): [Box, Box] | undefined {
    const { position, component } = this.locate(symbol);
    const { symbols, piece } = this.factors[position];
    // Where nearly all the mass is on the last outcome, the mean rounds to it.
    const centre =
      this.mean[symbol] < this.upper[symbol] ? this.mean[symbol] : (this.lower[symbol] + this.upper[symbol]) / 2;
    const parts = piece.split(component, checkNumber("split(): at", at ?? centre));
    const boxOf = (part: Piece): Box => new ProductBox(this.factors.with(position, { symbols, piece: part }));
    return parts && [boxOf(parts[0]), boxOf(parts[1])];
  }

  quantile(symbol: number, p: number): number {
    const { position, component } = this.locate(symbol);
    return this.factors[position].piece.quantile(component, checkNumber("quantile(): p", p, { above: 0, below: 1 }));
  }

  draw(stream: Stream, values: Float64Array): void {
    for (const { symbols, piece } of this.factors) piece.draw(stream, values, symbols);
  }

  private locate(symbol: number): { position: number; component: number } {
    checkNumber("The symbol of a box", symbol, { min: 0, below: this.mean.length, integer: true });
    const position = this.factors.findIndex(({ symbols }) => symbols.includes(symbol));
    return { position, component: this.factors[position].symbols.indexOf(symbol) };
  }
}

function wholePiece(law: Distribution, place: string): Piece {
  if (isUncertaintySet(law)) throw noProbabilities(place);
  if (law.kind === "finite") {
    const possible = [...law.probabilities.keys()].filter((outcome) => law.probabilities[outcome] > 0);
    return new FinitePiece(selectOutcomes(law, possible));
  }
  if (law.kind === "sampler" || "factors" in law) {
    throw new UnsupportedError(
      `${place}: the mass and mean of a box are unknown under a ${law.kind} law. ` +
        "Write it as an affine function of independent named laws, or sample the problem first.",
    );
  }
  const certain = ("deviation" in law && law.deviation === 0) || ("min" in law && law.min === law.max);
  return certain ? new FinitePiece(discrete([scalarMean(law)])) : new ScalarPiece(law);
}
