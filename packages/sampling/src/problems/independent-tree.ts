import {
  arcMass,
  type FiniteDistribution,
  type NoiseFactor,
  type PolicyNode,
  type Stream,
  TooLargeError,
  type Transition,
} from "@recourse/core";
import { drawIndex, mergeEqualOutcomes, totalWeight } from "../laws/finite.js";
import { isCertain, type OutcomeWriter } from "../laws/outcome-writer.js";
import { checkedPoints, checkSampleSize, jointWriter, MOST_VALUES, randomMass, randomSymbols } from "./node-sample.js";
import { probabilityPerDraw, type TreeGraph, type TreePlan } from "./tree-plan.js";

/** Unfolds the graph, with new draws below every node. */
export function independentTree(plan: TreePlan): TreeGraph {
  return new Unfolding(plan).run();
}

/** What all copies of one node of the problem share. */
interface Template {
  readonly writer: OutcomeWriter;
  readonly symbols: Int32Array;
  readonly certain: readonly NoiseFactor[];
  /** The probabilities of a one-point law with the mass of the random factors. */
  readonly mass: Float64Array;
}

class Unfolding {
  private readonly plan: TreePlan;
  private readonly nodes: (Omit<PolicyNode, "children"> & { children: Transition[] })[] = [];
  private readonly origin: number[] = [];
  private readonly templates: Template[] = [];
  private storedValues = 0;

  constructor(plan: TreePlan) {
    this.plan = plan;
  }

  run(): TreeGraph {
    const { problem, stream } = this.plan;
    const root = this.branch(problem.root, stream.derive("root"));
    const streams = stream.derive("nodes");
    // The list grows as it is walked, breadth first.
    for (const [index, node] of this.nodes.entries()) {
      const { children } = problem.nodes[this.origin[index]];
      if (children.length > 0) node.children = this.branch(children, streams.derive(index));
    }
    return { nodes: this.nodes, root, origin: this.origin };
  }

  /** Draws the children of one node. The first coordinate of a point picks the arc, if there is a choice. */
  private branch(arcs: readonly Transition[], stream: Stream): Transition[] {
    const { problem, branchesAt, sampler } = this.plan;
    const templates = arcs.map((arc) => this.template(arc.node));
    const choice = arcs.length > 1 ? 1 : 0;
    const { stage } = problem.nodes[arcs[0].node];
    const count = choice > 0 || templates[0].symbols.length > 0 ? branchesAt(stage) : 1;
    const width = templates.reduce((most, { symbols }) => Math.max(most, symbols.length), 0);
    checkSampleSize(`Stage ${stage}`, count, choice + width);
    const dimension = choice + templates.reduce((most, { writer }) => Math.max(most, writer.coordinates), 0);
    const points = checkedPoints(sampler, count, dimension, stream);
    const masses = arcs.map((arc) => arcMass(problem, arc));
    const rowsByArc = arcs.map((): number[] => []);
    for (let row = 0; row < count; row++) rowsByArc[choice && drawIndex(masses, points[row * dimension])].push(row);
    const perDraw = probabilityPerDraw(problem, arcs, count);
    return rowsByArc.flatMap((rows, arc) => {
      if (rows.length === 0) return [];
      const { writer, symbols } = templates[arc];
      const values = new Float64Array(rows.length * symbols.length);
      for (const [position, row] of rows.entries()) {
        writer.write(points, row * dimension + choice, stream, values, position * symbols.length);
      }
      const probabilities = new Float64Array(rows.length).fill(perDraw[arc]);
      return this.addChildren(arcs[arc].node, { kind: "finite", dimension: symbols.length, values, probabilities });
    });
  }

  /** `draws` holds the outcomes drawn for one node of the problem, each with the probability of its arc. */
  private addChildren(origin: number, draws: FiniteDistribution): Transition[] {
    const law = this.plan.collapse ? mergeEqualOutcomes(draws) : draws;
    const { dimension, values, probabilities } = law;
    const { mass } = this.template(origin);
    this.storedValues += values.length + probabilities.length;
    if (this.plan.problem.nodes[origin].children.length === 0) {
      // Leaves have no future to tell apart, so they are the outcomes of one node.
      const probability = totalWeight(probabilities);
      const shares = probabilities.map((share) => (share / probability) * mass[0]);
      return [{ node: this.addNode(origin, { ...law, probabilities: shares }), probability }];
    }
    return Array.from(probabilities, (probability, outcome) => {
      const point = values.slice(outcome * dimension, (outcome + 1) * dimension);
      return { node: this.addNode(origin, { ...law, values: point, probabilities: mass }), probability };
    });
  }

  private addNode(origin: number, law: FiniteDistribution): number {
    const { name, stage, model, discount } = this.plan.problem.nodes[origin];
    const { symbols, certain } = this.template(origin);
    const index = this.nodes.length;
    if (index >= this.plan.maxNodes || this.storedValues > MOST_VALUES) {
      const [limit, cure] =
        index >= this.plan.maxNodes ? [`${this.plan.maxNodes} nodes`, "raise maxNodes"] : ["2 GB", "collapse it"];
      throw new TooLargeError(
        `sampleTree(): the tree passes ${limit} in stage ${stage}. Take fewer branches or common samples, or ${cure}.`,
      );
    }
    const noise = symbols.length === 0 ? certain : [...certain, { symbols, law }];
    this.nodes.push({ name: `${name} #${index}`, stage, model, noise, children: [], discount });
    this.origin.push(origin);
    return index;
  }

  private template(origin: number): Template {
    const node = this.plan.problem.nodes[origin];
    this.templates[origin] ??= {
      writer: jointWriter(node),
      symbols: randomSymbols(node),
      // The tree is no Markov graph, so symbols that followed the chain become constants.
      certain: node.noise.filter(({ law }) => isCertain(law)).map(({ symbols, law }) => ({ symbols, law })),
      mass: Float64Array.of(randomMass(node)),
    };
    return this.templates[origin];
  }
}
