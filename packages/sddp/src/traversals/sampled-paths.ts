import {
  checkNumber,
  checkOptionNames,
  type Future,
  isExpectation,
  type Pass,
  type Proximity,
  type Stream,
  type Traversal,
  type Visit,
} from "@recourse/core";
import { drawIndex } from "@recourse/sampling";

/** Keeps forward passes near the states of the pass before, which damps the jumps of early iterations. */
export interface Regularisation {
  /** The first iteration's cost per unit of distance, in the 1-norm of the state. */
  readonly penalty: number;
  /** Multiplies the penalty at each iteration. It must fade for the method to converge. Defaults to 0.95. */
  readonly decay?: number;
}

/** How forward paths are drawn. */
export interface SampledPathsOptions {
  /** Paths per iteration. All go forward under the same cuts; then they get cuts stage by stage. Defaults to 1. */
  readonly paths?: number;
  readonly regularise?: Regularisation;
}

/** A penalty that has faded to this share of its start is dropped. */
const FADED = 1e-6;
/** The share of draws that is spread evenly where a measure may weigh a branch of probability zero. */
const EVEN_SHARE = 0.1;

/** The chance of each branch after a visit. */
export type Chances = (pass: Pass, visit: Visit, future: Future) => number[];

/** SDDP's traversal (Pereira and Pinto): paths drawn with the problem's own probabilities, and cuts on the way back. */
export function sampledPaths(options: SampledPathsOptions = {}): Traversal {
  checkOptionNames("sampledPaths()", options, ["paths", "regularise"]);
  return drawnPaths("sampled-paths", options, (_pass, _visit, future) => nominalChances(future));
}

/** The problem's own probabilities, except that the extra support of an ambiguity set must be visited too. */
export function nominalChances({ branches, risk }: Future): number[] {
  const even = isExpectation(risk) || branches.every(({ probability }) => probability > 0) ? 0 : EVEN_SHARE;
  return branches.map(({ probability }) => (1 - even) * probability + even / branches.length);
}

/** Paths drawn with any chances, and cuts on the way back. */
export function drawnPaths(name: string, options: SampledPathsOptions, chances: Chances): Traversal {
  const count = checkNumber("paths", options.paths ?? 1, { min: 1, integer: true });
  const penaltyAt = penaltySchedule(options.regularise);
  const traversal: Traversal = {
    name,
    *visits(pass) {
      const centres = (pass.memory.get(traversal) ?? new Map()) as Map<number, Float64Array>;
      pass.memory.set(traversal, centres);
      const penalty = penaltyAt(pass.iteration);
      const proximity = (node: number): Proximity | undefined => {
        const centre = centres.get(node);
        return centre && penalty > 0 ? { centre, penalty } : undefined;
      };
      const paths = Array.from({ length: count }, (_, path) =>
        forward(pass, pass.stream.derive(path), chances, proximity),
      );
      for (const { node, state } of paths[count - 1]) centres.set(node, state);
      for (let depth = paths.reduce((most, path) => Math.max(most, path.length), 0) - 1; depth >= 0; depth--) {
        for (const path of paths) if (depth < path.length) yield path[depth];
      }
    },
  };
  return traversal;
}

function forward(
  pass: Pass,
  stream: Stream,
  chances: Chances,
  proximity: (node: number) => Proximity | undefined,
): Visit[] {
  const { nodes, traits } = pass.problem;
  const path: Visit[] = [];
  for (let visit: Visit | undefined = pass.root; visit !== undefined; ) {
    const future = pass.future(visit);
    const { branches, weight } = future;
    // In a cycle the discount is the chance to go on. Every path still makes one full round.
    if (traits.graph === "cyclic" && path.length >= traits.stages && stream.next() >= weight) break;
    if (branches.every(({ node }) => nodes[node].children.length === 0)) break;
    const branch = branches[drawIndex(chances(pass, visit, future), stream.next())];
    if (nodes[branch.node].children.length === 0) break;
    visit = pass.step(visit, branch, proximity(branch.node));
    if (visit) path.push(visit);
  }
  return path;
}

function penaltySchedule(regularise: Regularisation | undefined): (iteration: number) => number {
  if (regularise === undefined) return () => 0;
  checkOptionNames("regularise", regularise, ["penalty", "decay"]);
  const penalty = checkNumber("regularise: penalty", regularise.penalty, { above: 0 });
  const decay = checkNumber("regularise: decay", regularise.decay ?? 0.95, { above: 0, below: 1 });
  return (iteration) => (decay ** iteration < FADED ? 0 : penalty * decay ** (iteration - 1));
}
