import {
  type Branch,
  branchesOf,
  createProblem,
  futureWeight,
  OptionError,
  outcomeCount,
  type PolicyNode,
  type Problem,
  type Stream,
} from "@recourse/core";
import { drawIndex, drawOutcome } from "@recourse/sampling";
import type { SampledRecourse } from "@recourse/stochastic-decomposition";
import type { AmbiguitySet } from "../ambiguity/ambiguity-set.js";

/** An outcome of the sample, by its place in the store. */
interface Entry {
  readonly observation: number;
  count: number;
}

/**
 * The outcomes on which the set lies, with their frequencies. Some are listed before they are drawn, if they ever are:
 * the extra support, and every outcome for a set that goes by their places.
 */
export class GrowingSample {
  readonly entries: Entry[] = [];
  draws = 0;
  private readonly problem: Problem;
  private readonly parent: PolicyNode;
  private readonly recourse: SampledRecourse;
  /** The law of the entries, if they are all the outcomes in their order. */
  private readonly chances: number[] | undefined;
  private readonly entryOf = new Map<number, number>();
  private turn = 0;

  constructor(problem: Problem, parent: PolicyNode, risk: AmbiguitySet, recourse: SampledRecourse) {
    this.problem = problem;
    this.parent = parent;
    this.recourse = recourse;
    const second = problem.nodes[parent.children[0].node];
    if (goesByPlace(risk, second)) {
      const branches = branchesOf(problem, parent);
      this.chances = branches.map(({ probability }) => probability);
      for (const branch of branches) this.entries.push({ observation: recourse.observe(branch), count: 0 });
    } else if (hasExtraSupport(second)) {
      for (const branch of branchesOf(problem, parent)) if (branch.probability === 0) this.enter(branch);
    }
  }

  /** Returns the entry that was drawn. */
  draw(stream: Stream): number {
    const entry = this.chances ? drawIndex(this.chances, stream.next()) : this.enter(this.drawOutcome(stream));
    this.entries[entry].count++;
    this.draws++;
    return entry;
  }

  /** The entries that were never drawn take turns to be solved, since the set may weigh them all the same. */
  nextUndrawn(): number[] {
    const undrawn = [...this.entries.keys()].filter((entry) => this.entries[entry].count === 0);
    return undrawn.length > 0 ? [undrawn[this.turn++ % undrawn.length]] : [];
  }

  branches(): Branch[] {
    const { observations } = this.recourse;
    return this.entries.map(({ observation, count }, outcome) => {
      const { node, values } = observations[observation];
      return { node, outcome, values, probability: count / this.draws };
    });
  }

  /** The problem whose outcomes are the entries. */
  toProblem(): Problem {
    const { problem, parent } = this;
    const [child] = parent.children;
    const second = problem.nodes[child.node];
    const branches = this.branches();
    const mass = futureWeight(problem, parent) / (parent.discount * child.probability);
    const law = {
      kind: "finite",
      dimension: second.model.symbols.length,
      values: Float64Array.from(branches.flatMap(({ values }) => [...values])),
      probabilities: Float64Array.from(branches, ({ probability }) => mass * probability),
    } as const;
    const noise = law.dimension > 0 ? [{ symbols: Int32Array.from(second.model.symbols.keys()), law }] : [];
    const nodes = problem.nodes.with(child.node, { ...second, noise });
    return createProblem({ ...problem, nodes, label: "sampled", source: problem.source ?? problem });
  }

  private drawOutcome(stream: Stream): Pick<Branch, "node" | "values"> {
    const [{ node }] = this.parent.children;
    const values = new Float64Array(this.problem.nodes[node].model.symbols.length);
    drawOutcome(this.problem.nodes[node], stream, values);
    return { node, values };
  }

  /** Equal outcomes share an entry. */
  private enter(outcome: Pick<Branch, "node" | "values">): number {
    const observation = this.recourse.observe(outcome);
    const entry = this.entryOf.get(observation) ?? this.entries.push({ observation, count: 0 }) - 1;
    this.entryOf.set(observation, entry);
    return entry;
  }
}

/** The problem with some chance on its extra support. A floor that is derived from it holds there too. */
export function withEveryOutcomePossible(problem: Problem): Problem {
  const evened = (factor: PolicyNode["noise"][number]): PolicyNode["noise"][number] => {
    const { law } = factor;
    if (law.kind !== "finite") return factor;
    return { ...factor, law: { ...law, probabilities: law.probabilities.map(() => 1 / law.probabilities.length) } };
  };
  const nodes = problem.nodes.map((node) =>
    hasExtraSupport(node) ? { ...node, noise: node.noise.map(evened) } : node,
  );
  return { ...problem, nodes };
}

/** Refuses a set that goes by the places of other outcomes than the node's. */
function goesByPlace({ name, outcomes }: AmbiguitySet, node: PolicyNode): boolean {
  const count = outcomeCount(node);
  if (outcomes === undefined || count === 1) return false;
  if (outcomes === count) return true;
  throw new OptionError(
    `${name} is stated for ${outcomes} outcomes, but ${node.name} has ${count < Infinity ? count : "a continuous law"}. ` +
      "State it for each outcome, or use a ball with a norm.",
  );
}

/** `withSupport` leaves one law that lists every outcome. */
function hasExtraSupport(node: PolicyNode): boolean {
  return node.noise.some(
    ({ law }) =>
      law.kind === "finite" && law.probabilities.length === outcomeCount(node) && law.probabilities.includes(0),
  );
}
