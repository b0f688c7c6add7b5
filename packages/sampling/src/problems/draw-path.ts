import {
  arcMass,
  checkVector,
  futureWeight,
  ModelError,
  markovValues,
  nearestNode,
  type PathStep,
  type PolicyNode,
  type Problem,
  type Stream,
  UnsupportedError,
} from "@recourse/core";
import { drawOutcome } from "../laws/draw.js";
import { drawIndex } from "../laws/finite.js";

/** Below this weight a path through a cycle stops being discounted, and starts to end at random instead. */
const FADED_WEIGHT = 0.01;

/**
 * One random path through the graph. Its weighted costs have the objective as their mean, also in a cyclic graph:
 * there the tail is cut off at random with the discount as the chance to go on, which leaves no truncation error.
 */
export function drawPath(problem: Problem, stream: Stream): PathStep[] {
  const path: PathStep[] = [];
  let weight = 1;
  for (let node: PolicyNode | undefined; node === undefined || node.children.length > 0; ) {
    const factor = futureWeight(problem, node);
    if (weight >= FADED_WEIGHT || problem.traits.graph !== "cyclic") weight *= factor;
    else if (stream.next() >= factor) break;
    const arcs = node?.children ?? problem.root;
    const chosen =
      arcs.length > 1
        ? drawIndex(
            arcs.map((arc) => arcMass(problem, arc)),
            stream.next(),
          )
        : 0;
    const index: number = arcs[chosen].node;
    node = problem.nodes[index];
    path.push({ node: index, outcome: freshOutcome(node, stream), weight });
  }
  return path;
}

/**
 * One path of the process that a sampled or discretised problem stands for. Noise comes from its original laws. A
 * Markov process keeps its true values, and the nearest chain state only names the node.
 */
export function drawTruePath(problem: Problem, stream: Stream): PathStep[] {
  const original = problem.source ?? problem;
  if (original.trueProcess === undefined) return drawPath(original, stream);
  if (original.traits.graph === "cyclic") {
    throw new UnsupportedError("A cyclic chain's true process has no horizon. Simulate given paths instead.");
  }
  const points = original.trueProcess(stream.derive("process"));
  const stages = original.nodes[original.nodes.length - 1].stage + 1;
  if (!(points?.length >= stages)) {
    throw new ModelError(`The true process gave ${points?.length} stages, and the problem has ${stages}.`);
  }
  const path: PathStep[] = [];
  let weight = 1;
  for (let stage = original.nodes[0].stage; stage < stages; stage++) {
    const index = stage < 0 ? 0 : nearestNode(original, stage, points[stage]);
    const node = original.nodes[index];
    const outcome = freshOutcome(node, stream);
    for (const { symbols, markov } of node.noise) {
      if (markov === undefined) continue;
      const values = markovValues(markov, points[stage]);
      checkVector(`The true process in stage ${stage}`, values, symbols.length);
      for (const [entry, value] of values.entries()) outcome[symbols[entry]] = value;
    }
    path.push({ node: index, outcome, weight });
    weight *= node.discount;
  }
  return path;
}

function freshOutcome(node: PolicyNode, stream: Stream): Float64Array {
  const outcome = new Float64Array(node.model.symbols.length);
  drawOutcome(node, stream, outcome);
  return outcome;
}
