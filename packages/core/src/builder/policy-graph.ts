import { ModelError } from "../errors.js";
import { checkNumber, suggestName } from "../options.js";
import { checkProbabilities } from "../problem/distributions.js";
import type { Problem, Transition } from "../problem/problem.js";
import { link } from "./link.js";
import { checkModelOptions, type ModelOptions } from "./multistage.js";
import type { Stage } from "./stage.js";
import { StageBuilder } from "./stage-builder.js";

/** The probability of moving to each named node. */
export type Arcs = Readonly<Record<string, number>>;

/** The shape of a model on any graph: a scenario tree, a lattice, or a graph with cycles. */
export interface PolicyGraphOptions extends ModelOptions {
  /** The first nodes. */
  readonly root: Arcs;
  /** Every node with its children; `{}` for a last node. Probabilities that sum to less than one act as a discount. */
  readonly nodes: Readonly<Record<string, Arcs>>;
}

/** Builds a problem by calling `build` once for each node. A node's stage is its least distance from the root. */
export function policyGraph(options: PolicyGraphOptions, build: (stage: Stage, node: string) => void): Problem {
  const { name, sense, discount } = checkModelOptions("policyGraph()", options, ["root", "nodes"], build);
  const declared = new Map(Object.entries(options.nodes ?? {}));
  const root = checkArcs("the root", options.root, declared);
  checkProbabilities("policyGraph(), root", [...root.values()]);
  const children = new Map([...declared].map(([node, arcs]) => [node, checkArcs(`node "${node}"`, arcs, declared)]));
  const childNames = (node: string): string[] => [...(children.get(node)?.keys() ?? [])];
  const depths = leastDepths([...root.keys()], childNames);
  const unreached = [...declared.keys()].find((node) => !depths.has(node));
  if (unreached !== undefined) throw new ModelError(`No path leads to node "${unreached}". Link it or remove it.`);
  const order = parentsFirst([...root.keys()], childNames);
  const position = new Map(order.map((node, index) => [node, index]));
  const transitions = (arcs: Map<string, number> | undefined): Transition[] =>
    [...(arcs ?? [])].map(([node, probability]) => ({ node: position.get(node) as number, probability }));
  const nodes = order.map((node) => ({
    name: node,
    builder: new StageBuilder(`node "${node}"`, depths.get(node) as number, sense).write((stage) => build(stage, node)),
    children: transitions(children.get(node)),
    discount,
  }));
  return link({ name, sense, label: "true", nodes, root: transitions(root) });
}

function checkArcs(place: string, arcs: Arcs, declared: Map<string, Arcs>): Map<string, number> {
  if (typeof arcs !== "object" || arcs === null || Array.isArray(arcs)) {
    throw new ModelError(`policyGraph(): ${place} needs its children as { name: probability }.`);
  }
  let total = 0;
  for (const [child, probability] of Object.entries(arcs)) {
    if (!declared.has(child)) {
      throw new ModelError(
        `policyGraph(): ${place} leads to the unknown node "${child}". ${suggestName(child, [...declared.keys()])}`,
      );
    }
    total += checkNumber(`policyGraph(): the probability from ${place} to "${child}"`, probability, { min: 0 });
  }
  if (total > 1 + 1e-6)
    throw new ModelError(`policyGraph(): the probabilities from ${place} sum to ${total}. Keep them within 1.`);
  return new Map(Object.entries(arcs).filter(([, probability]) => probability > 0));
}

function leastDepths(first: readonly string[], childNames: (node: string) => string[]): Map<string, number> {
  const depths = new Map(first.map((node) => [node, 0]));
  for (const [node, depth] of depths) {
    for (const child of childNames(node)) if (!depths.has(child)) depths.set(child, depth + 1);
  }
  return depths;
}

/** Reverse postorder, in which only arcs that close a cycle lead backwards. */
function parentsFirst(first: readonly string[], childNames: (node: string) => string[]): string[] {
  const finished: string[] = [];
  const seen = new Set<string>();
  const stack = first.map((node) => ({ node, leaving: false }));
  for (let top = stack.pop(); top !== undefined; top = stack.pop()) {
    if (top.leaving) finished.push(top.node);
    if (seen.has(top.node)) continue;
    seen.add(top.node);
    stack.push({ node: top.node, leaving: true });
    for (const node of childNames(top.node)) stack.push({ node, leaving: false });
  }
  return finished.reverse();
}
