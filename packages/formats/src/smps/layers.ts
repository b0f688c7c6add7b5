import { FormatError, type NoiseFactor, type PolicyNode, type StageModel, type Transition } from "@recourse/core";
import { grouped, LIMITS } from "../limits.js";

/** One thing that a source of randomness can have revealed by some period. */
export interface Situation {
  /** Tells it from the others of its layer, as in "scenario S4". Empty if there are none. */
  readonly label: string;
  readonly noise: readonly NoiseFactor[];
}

/** One period of a source of randomness: its situations, and the arcs to them from each situation of the one before. */
export interface Layer {
  readonly situations: readonly Situation[];
  readonly arcs: readonly (readonly Transition[])[];
}

/**
 * Combines independent sources of randomness into a policy graph. A source within one period is just a factor of that
 * period's noise. One that links periods adds a layer to each, and a node is a choice of one situation from every layer.
 */
export class GraphDraft {
  private readonly file: string;
  private readonly layers: Layer[];
  private readonly factors: NoiseFactor[][];
  private readonly masses: number[];
  private arcCount = 0;

  constructor(file: string, periodCount: number) {
    this.file = file;
    const certain = { situations: [{ label: "", noise: [] }], arcs: [[{ node: 0, probability: 1 }]] };
    this.layers = Array.from({ length: periodCount }, () => certain);
    this.factors = Array.from({ length: periodCount }, () => []);
    this.masses = Array.from({ length: periodCount }, () => 1);
  }

  addFactor(period: number, factor: NoiseFactor): void {
    this.factors[period].push(factor);
  }

  /** Keeps the total probability of a law that turned out to have nothing random in it. */
  addMass(period: number, mass: number): void {
    this.masses[period] *= mass;
  }

  /** A source must add its layers to consecutive periods, until it is down to one situation or the periods end. */
  addLayer(period: number, layer: Layer, line: number): void {
    const earlier = this.layers[period];
    this.arcCount += countArcs(earlier) * (countArcs(layer) - 1);
    this.checkArcCount(this.arcCount, line);
    this.layers[period] = product(earlier, layer);
  }

  /** Refuses a graph of too many arcs. A source that builds much before adding its layers asks as it goes. */
  checkArcCount(count: number, line: number): void {
    if (count <= LIMITS.arcs) return;
    throw new FormatError(
      { file: this.file, line },
      `randomness that links periods makes a graph of more than the limit of ${grouped(LIMITS.arcs)} arcs. ` +
        "Use fewer scenarios, or keep each block within one period.",
    );
  }

  finish(models: readonly StageModel[]): { root: Transition[]; nodes: PolicyNode[] } {
    const { layers, factors, masses } = this;
    this.checkNoiseSize();
    const arcsInto = (period: number, parent: number, firstNode: number): Transition[] =>
      (layers[period]?.arcs[parent] ?? []).map(({ node, probability }) => ({
        node: firstNode + node,
        probability: probability * masses[period],
      }));
    const nodes: PolicyNode[] = [];
    for (const [stage, { situations }] of layers.entries()) {
      const firstChild = nodes.length + situations.length;
      for (const [index, { label, noise }] of situations.entries()) {
        nodes.push({
          name: joined(`stage ${stage}`, label),
          stage,
          model: models[stage],
          noise: [...noise, ...factors[stage]],
          children: arcsInto(stage + 1, index, firstChild),
          discount: 1,
        });
      }
    }
    return { root: arcsInto(0, 0, 0), nodes };
  }

  private checkNoiseSize(): void {
    const size = this.layers.reduce(
      (sum, layer, period) => sum + layer.situations.length * this.factors[period].length,
      0,
    );
    if (size <= LIMITS.outcomeValues) return;
    throw new FormatError(
      { file: this.file },
      `repeated at every node, the independent laws exceed the limit of ${grouped(LIMITS.outcomeValues)}. Use fewer.`,
    );
  }
}

function product(first: Layer, second: Layer): Layer {
  const width = second.situations.length;
  return {
    situations: pairs(first.situations, second.situations, (left, right) => ({
      label: joined(left.label, right.label),
      noise: [...left.noise, ...right.noise],
    })),
    arcs: pairs(first.arcs, second.arcs, (leftArcs, rightArcs) =>
      pairs(leftArcs, rightArcs, (left, right) => ({
        node: left.node * width + right.node,
        // A product of tiny probabilities must not underflow into an impossible arc.
        probability: Math.max(left.probability * right.probability, Number.MIN_VALUE),
      })),
    ),
  };
}

function pairs<Item, Pair>(
  first: readonly Item[],
  second: readonly Item[],
  join: (left: Item, right: Item) => Pair,
): Pair[] {
  return first.flatMap((left) => second.map((right) => join(left, right)));
}

function countArcs({ arcs }: Layer): number {
  return arcs.reduce((count, list) => count + list.length, 0);
}

function joined(first: string, second: string): string {
  return first && second ? `${first}, ${second}` : first || second;
}
