import {
  checkProblem,
  checkVector,
  createProblem,
  finiteSupport,
  OptionError,
  outcomeCount,
  type PolicyNode,
  type Problem,
  readOutcome,
  requireNeeds,
  suggestName,
  TooLargeError,
} from "@recourse/core";

/** One outcome of a node: its only symbol's value, all values in the order of declaration, or values by name. */
export type SupportPoint = number | ArrayLike<number> | Readonly<Record<string, number>>;

/** Outcomes for every node that has two or more, or a function that gives those of each node. */
export type Support = readonly SupportPoint[] | ((node: PolicyNode) => readonly SupportPoint[] | undefined);

const MOST_VALUES = 20_000_000;

/**
 * Adds outcomes of probability zero, to which an ambiguity set may move mass (Duque and Morton, section 5.1). Decisions
 * must be feasible under them too. Sample first: a later sample would never draw them.
 */
export function withSupport(problem: Problem, support: Support): Problem {
  checkProblem("withSupport()", problem);
  requireNeeds(problem, "withSupport()", [finiteSupport]);
  const pointsOf =
    typeof support === "function" ? support : (node: PolicyNode) => (outcomeCount(node) > 1 ? support : []);
  const nodes = problem.nodes.map((node) => {
    const points = pointsOf(node) ?? [];
    if (Array.isArray(points)) return points.length > 0 ? extended(node, points) : node;
    throw new OptionError("withSupport() takes an array of outcomes, or a function that gives one for a node.");
  });
  return createProblem({ ...problem, nodes });
}

/** The factors become one joint law, since a new point need not be a combination of their outcomes. */
function extended(node: PolicyNode, points: readonly SupportPoint[]): PolicyNode {
  const own = outcomeCount(node);
  const width = node.model.symbols.length;
  const markov = node.noise.filter((factor) => factor.markov);
  const fixed = new Set(markov.flatMap((factor) => [...factor.symbols]));
  const symbols = Int32Array.from(node.model.symbols.keys()).filter((symbol) => !fixed.has(symbol));
  const names = Array.from(symbols, (symbol) => node.model.symbols[symbol]);
  if (names.length === 0)
    throw new OptionError(`withSupport(): ${node.name} has no noise of its own to add outcomes to.`);
  if (own * names.length > MOST_VALUES) {
    throw new TooLargeError(
      `withSupport() lists every outcome, and ${node.name} has ${own}. Give it a sample: sampleProblem(problem, { samples }).`,
    );
  }
  const values = new Float64Array((own + points.length) * names.length);
  const probabilities = new Float64Array(own + points.length);
  const outcome = new Float64Array(width);
  for (let index = 0; index < own; index++) {
    probabilities[index] = readOutcome(node, index, outcome);
    for (const [entry, symbol] of symbols.entries()) values[index * names.length + entry] = outcome[symbol];
  }
  for (const [index, point] of points.entries()) {
    values.set(vectorOf(`withSupport(), point ${index} of ${node.name}`, point, names), (own + index) * names.length);
  }
  const law = { kind: "finite", dimension: names.length, values, probabilities } as const;
  return { ...node, noise: [...markov, { symbols, law }] };
}

function vectorOf(place: string, point: SupportPoint, names: readonly string[]): ArrayLike<number> {
  const vector =
    typeof point !== "object" || point === null ? [point] : isList(point) ? point : byName(place, point, names);
  checkVector(place, vector, names.length);
  return vector;
}

function isList(point: object): point is ArrayLike<number> {
  return Array.isArray(point) || ArrayBuffer.isView(point);
}

function byName(place: string, point: Readonly<Record<string, number>>, names: readonly string[]): number[] {
  const stray = Object.keys(point).find((name) => !names.includes(name));
  if (stray !== undefined)
    throw new OptionError(`${place}: there is no symbol "${stray}". ${suggestName(stray, names)}`);
  const missing = names.find((name) => !Object.hasOwn(point, name));
  if (missing !== undefined) throw new OptionError(`${place}: give "${missing}" a value too.`);
  return names.map((name) => point[name]);
}
