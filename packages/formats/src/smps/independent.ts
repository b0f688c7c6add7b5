import { FormatError } from "@recourse/core";
import { quoted } from "../text/numbers.js";
import type { Coefficient } from "./coefficients.js";
import type { NoiseContext } from "./context.js";
import type { Layer } from "./layers.js";
import type { Block, Source, Stoch } from "./stoch.js";
import { finiteFactors, type SymbolGroup, type Values } from "./symbols.js";

/** A block with every outcome written out, and those that cannot happen left out. */
interface DenseBlock extends Source {
  readonly coefficients: readonly Coefficient[];
  readonly vectors: readonly Values[];
  readonly probabilities: readonly number[];
  /** Each outcome's place in the file, counted from 1. */
  readonly numbers: readonly number[];
}

/** A source, and the first period whose data it makes random. That is when it is observed. */
interface Observation {
  readonly source: Source;
  readonly period: number;
  readonly coefficients: readonly Coefficient[];
}

/** Adds the INDEP and BLOCKS sections to the graph. */
export function addIndependent({ blocks, continuous }: Stoch, context: NoiseContext): void {
  const observations = blocks.flatMap((block) => addBlock(writtenOut(block, context), context) ?? []);
  for (const entry of continuous) {
    const { coefficients } = entry;
    context.symbols.claim(coefficients, "the INDEP entry", entry.line);
    placeConstant(entry, coefficients);
    context.graph.addFactor(coefficients[0].period, context.symbols.bindContinuous(entry));
    observations.push({ source: entry, period: coefficients[0].period, coefficients });
  }
  checkStatedPeriods(observations, context);
}

/** What the first outcome leaves out comes from the core, and what a later one leaves out from the first. */
function writtenOut(block: Block, { symbols, probabilities }: NoiseContext): DenseBlock {
  const { outcomes } = block;
  const positions = new Map<Coefficient, number>();
  for (const outcome of outcomes) {
    for (const coefficient of outcome.coefficients) {
      if (!positions.has(coefficient)) positions.set(coefficient, positions.size);
    }
  }
  const coefficients = [...positions.keys()];
  symbols.claim(coefficients, block.name.startsWith("block ") ? block.name : "the INDEP entry", block.line);
  symbols.reserve(outcomes.length * coefficients.length, block.line);
  placeConstant(block, coefficients);
  let basis = coefficients.map((coefficient) => coefficient.coreValue);
  const vectors = outcomes.map((outcome, index) => {
    const vector = basis.slice();
    for (let entry = 0; entry < outcome.values.length; entry++) {
      vector[positions.get(outcome.coefficients[entry]) as number] = outcome.values[entry];
    }
    if (index === 0) basis = vector;
    return vector;
  });
  const weights = probabilities.settle(block.name, outcomes);
  const possible = [...outcomes.keys()].filter((index) => weights[index] > 0);
  return {
    ...block,
    coefficients,
    vectors: possible.map((index) => vectors[index]),
    probabilities: possible.map((index) => weights[index]),
    numbers: possible.map((index) => index + 1),
  };
}

/** The objective's constant goes with the rest of its block, or else to the period that the file gives. */
function placeConstant({ statedPeriod }: Source, coefficients: readonly Coefficient[]): void {
  const constant = coefficients.find(({ part }) => part === "offset");
  if (constant === undefined) return;
  const others = coefficients.filter((coefficient) => coefficient !== constant);
  const latest = others.reduce((period, other) => Math.max(period, other.period), 0);
  // In the first period it would make the first stage random, though no decision depends on it.
  constant.period = others.length > 0 ? latest : statedPeriod || constant.period;
}

function addBlock(block: DenseBlock, context: NoiseContext): Observation | undefined {
  const { coefficients, vectors, probabilities } = block;
  const groups = new Map<number, SymbolGroup>();
  for (const [period, positions] of positionsByPeriod(coefficients)) {
    const group = context.symbols.bindVarying(coefficients, positions, vectors);
    if (group.positions.length > 0) groups.set(period, group);
  }
  const periods = [...groups.keys()].sort((first, second) => first - second);
  if (periods.length === 0) {
    const mass = probabilities.reduce((total, probability) => total + probability, 0);
    const period = coefficients[0]?.period ?? block.statedPeriod ?? 0;
    if (Math.abs(mass - 1) > 1e-12) context.graph.addMass(period, mass);
    return undefined;
  }
  const [first, last] = [periods[0], periods[periods.length - 1]];
  const group = groups.get(first) as SymbolGroup;
  if (first === last) context.graph.addFactor(first, finiteFactors(group, vectors, probabilities)[0]);
  else addSpanningBlock(block, groups, first, last, context);
  return { source: block, period: first, coefficients: group.positions.map((position) => coefficients[position]) };
}

function positionsByPeriod(coefficients: readonly Coefficient[]): Map<number, number[]> {
  const byPeriod = new Map<number, number[]>();
  for (const [position, { period }] of coefficients.entries()) {
    const positions = byPeriod.get(period) ?? [];
    positions.push(position);
    byPeriod.set(period, positions);
  }
  return byPeriod;
}

/** The graph splits by outcome in the block's first period, remembers it, and joins again after its last. */
function addSpanningBlock(
  { name, line, vectors, probabilities, numbers }: DenseBlock,
  groups: ReadonlyMap<number, SymbolGroup>,
  first: number,
  last: number,
  { graph, periods }: NoiseContext,
): void {
  const splitting = [probabilities.map((probability, node) => ({ node, probability }))];
  const staying = vectors.map((_, node) => [{ node, probability: 1 }]);
  for (let period = first; period <= last; period++) {
    const group = groups.get(period);
    const situations = vectors.map((vector, outcome) => ({
      label: `${name} outcome ${numbers[outcome]}`,
      noise: group ? finiteFactors(group, [vector], [1]) : [],
    }));
    graph.addLayer(period, { situations, arcs: period === first ? splitting : staying }, line);
  }
  const joining: Layer = {
    situations: [{ label: "", noise: [] }],
    arcs: vectors.map(() => [{ node: 0, probability: 1 }]),
  };
  if (last + 1 < periods.names.length) graph.addLayer(last + 1, joining, line);
}

/**
 * Public files state periods that their authors did not mean, so the data decides. Only a cost can sensibly be learnt
 * after its column is chosen, and to show it earlier would solve another problem.
 */
function checkStatedPeriods(observations: readonly Observation[], { file, periods, warnings }: NoiseContext): void {
  const differing = observations.filter(({ source, period }) => (source.statedPeriod ?? period) !== period);
  const describe = ({ source, period }: Observation): string =>
    `${source.name} is stated for period ${quoted(periods.names[source.statedPeriod ?? period])} ` +
    `but sets data of period ${quoted(periods.names[period])}`;
  for (const observation of differing) {
    const { source, period, coefficients } = observation;
    const cost = coefficients.find(({ part }) => part === "cost");
    if (cost === undefined || (source.statedPeriod ?? period) < period) continue;
    throw new FormatError(
      { file, line: source.line },
      `${describe(observation)}, the cost ${cost.name}. Correct the period, or charge a later copy of the column.`,
    );
  }
  if (differing.length === 0) return;
  const others = differing.length > 1 ? ` The same holds for ${differing.length - 1} more.` : "";
  warnings.push(`${file}:${differing[0].source.line}: ${describe(differing[0])}, and is observed there.${others}`);
}
