import {
  type Distribution,
  isUncertaintySet,
  ModelError,
  noProbabilities,
  type PolicyNode,
  type ProbabilityLaw,
  type Stream,
  UnsupportedError,
} from "@recourse/core";
import { finiteMean } from "./finite.js";
import { OutcomeWriter, sideBySide } from "./outcome-writer.js";
import { scalarMean } from "./scalar.js";

const writers = new WeakMap<Distribution | PolicyNode, OutcomeWriter>();

/** One draw from a law: a number for each of its components. */
export function draw(law: Distribution, stream: Stream): Float64Array {
  let writer = writers.get(law);
  if (writer === undefined) {
    if (typeof law?.kind !== "string") throw new ModelError("draw() needs a distribution, such as normal(0, 1).");
    writer = new OutcomeWriter(sideBySide([law]), (symbol) => `draw(), component ${symbol}`);
    writers.set(law, writer);
  }
  const values = new Float64Array(law.dimension);
  writer.draw(stream, values, 0);
  return values;
}

/** A function that draws independent laws side by side into `values`, from `start` on, without allocating. */
export function jointDrawer(
  laws: readonly Distribution[],
  placeOf: (component: number) => string,
): (stream: Stream, values: Float64Array, start: number) => void {
  const writer = new OutcomeWriter(sideBySide(laws), placeOf);
  return (stream, values, start) => writer.draw(stream, values, start);
}

/** Draws every symbol of a node into `values`. Laws with one outcome take nothing from the stream. */
export function drawOutcome(node: PolicyNode, stream: Stream, values: Float64Array): void {
  let writer = writers.get(node);
  if (writer === undefined) {
    writer = new OutcomeWriter(node.noise, (symbol) => symbolPlace(node, symbol));
    writers.set(node, writer);
  }
  writer.draw(stream, values, 0);
}

/** The exact mean of every symbol of a node. */
export function meanOutcome(node: PolicyNode): Float64Array {
  const values = new Float64Array(node.model.symbols.length);
  for (const { law, symbols } of node.noise) {
    if (isUncertaintySet(law)) throw noProbabilities(symbolPlace(node, symbols[0]));
    if (law.kind === "sampler") {
      throw new UnsupportedError(
        `${symbolPlace(node, symbols[0])}: the mean of a sampler is unknown. ` +
          "Use a named law, or sample the problem first with sampleProblem().",
      );
    }
    for (const [entry, mean] of lawMean(law).entries()) values[symbols[entry]] = mean;
  }
  return values;
}

/** How messages call a symbol of a node. */
export function symbolPlace(node: PolicyNode, symbol: number): string {
  return `${node.name}, "${node.model.symbols[symbol]}"`;
}

function lawMean(law: Exclude<ProbabilityLaw, { kind: "sampler" }>): Float64Array {
  if (law.kind === "finite") return finiteMean(law);
  if (!("factors" in law)) return Float64Array.of(scalarMean(law));
  if (law.kind === "multivariate-normal") return law.mean;
  const variance = (entry: number): number => law.factors.reduce((total, factor) => total + factor[entry] ** 2, 0);
  return law.mean.map((mean, entry) => Math.exp(mean + variance(entry) / 2));
}
