import { arcMass, type PolicyNode, type Problem, type Transition, UnsupportedError } from "@recourse/core";
import { drawIndex, mergeEqualOutcomes } from "../laws/finite.js";
import { CommonSamples } from "./common-samples.js";
import { checkedPoints, checkSampleSize, noiseWith, randomFactors, sampleNode } from "./node-sample.js";
import { probabilityPerDraw, type TreeGraph, type TreePlan } from "./tree-plan.js";

/** Keeps the graph, with one sample of the noise and one of the transitions for each stage. Unreached nodes go. */
export function commonTree(plan: TreePlan): TreeGraph {
  const { problem, branchesAt, sampler } = plan;
  for (const node of problem.nodes) checkLayered(problem, node);
  const samples = new CommonSamples(plan.stream, (node, stream) => {
    const sample = sampleNode(node, branchesAt(node.stage), sampler, stream);
    return plan.collapse ? mergeEqualOutcomes(sample) : sample;
  });
  const sampleArcs = arcSampler(plan);
  const root = sampleArcs(problem.root);
  const reached = new Set(root.map((arc) => arc.node));
  const kept = new Map<number, PolicyNode>();
  for (const [index, node] of problem.nodes.entries()) {
    if (!reached.has(index)) continue;
    const children = sampleArcs(node.children);
    for (const child of children) reached.add(child.node);
    const noise = randomFactors(node).length === 0 ? node.noise : noiseWith(node, samples.of(node));
    kept.set(index, { ...node, noise, children });
  }
  const origin = [...kept.keys()];
  const position = new Map(origin.map((node, index) => [node, index]));
  const renumber = (arcs: readonly Transition[]): Transition[] =>
    arcs.map((arc) => ({ ...arc, node: position.get(arc.node) as number }));
  const nodes = [...kept.values()].map((node) => ({ ...node, children: renumber(node.children) }));
  return { nodes, root: renumber(root), origin };
}

/** The uniforms that choose transitions are the process's independent innovations, so a stage may share them. */
function arcSampler({ problem, branchesAt, sampler, stream }: TreePlan): (arcs: readonly Transition[]) => Transition[] {
  const uniformsByStage = new Map<number, Float64Array>();
  return (arcs) => {
    if (arcs.length <= 1) return [...arcs];
    const { stage } = problem.nodes[arcs[0].node];
    const count = branchesAt(stage);
    checkSampleSize(`Stage ${stage}`, count, 1);
    const uniforms = uniformsByStage.get(stage) ?? checkedPoints(sampler, count, 1, stream.derive(`arcs ${stage}`));
    uniformsByStage.set(stage, uniforms);
    const masses = arcs.map((arc) => arcMass(problem, arc));
    const hits = arcs.map(() => 0);
    for (const uniform of uniforms) hits[drawIndex(masses, uniform)]++;
    const perDraw = probabilityPerDraw(problem, arcs, count);
    return arcs.flatMap(({ node }, arc) => (hits[arc] > 0 ? { node, probability: hits[arc] * perDraw[arc] } : []));
  };
}

/** A path that met one stage twice would see the same draws twice, and the tree's optimum would bound nothing. */
function checkLayered(problem: Problem, node: PolicyNode): void {
  const arc = node.children.find((child) => problem.nodes[child.node].stage !== node.stage + 1);
  if (arc === undefined) return;
  throw new UnsupportedError(
    `sampleTree(): common samples need every arc to lead one stage on, and that from ${node.name} to ` +
      `${problem.nodes[arc.node].name} does not. Use samples: "independent".`,
  );
}
