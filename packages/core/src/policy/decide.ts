import { InfeasibleError, OptionError } from "../errors.js";
import type { Action, Decision, NamedInput, Policy, PolicySession, Situation } from "../interfaces/policy.js";
import { checkNumber, checkOptionNames, suggestName } from "../options.js";
import { markovValues, nearestNode } from "../problem/markov.js";
import { type PolicyNode, type Problem, senseSign } from "../problem/problem.js";
import { namedDecisions, namedValues } from "../problem/stage-model.js";

/** Makes a policy of anything that can act on arrays, by giving it `decide` in the user's names. */
export function createPolicy(problem: Problem, open: () => PolicySession): Policy {
  const decide = (situation: Situation): Decision => {
    checkOptionNames("decide()", situation, ["stage", "node", "markovState", "state", "observed"]);
    const { node: index, outcome } = locate(problem, situation);
    const node = problem.nodes[index];
    const isFirst = problem.root.some((arc) => arc.node === index);
    const defaults = isFirst ? problem.initialState : undefined;
    const state = readNamed(`${node.name}, state`, node.model.incoming.names, situation.state, defaults);
    const session = open();
    try {
      const action = session.act(index, state, outcome);
      if (action) return describeAction(problem, node, action);
    } finally {
      session.close();
    }
    throw new InfeasibleError(
      `${node.name}: no decision is feasible in this situation, or none keeps the later stages feasible. ` +
        "Check the state and the observed values, or give the model a penalised slack.",
    );
  };
  return { problem, decide, open };
}

/** The node that a situation refers to, and the value of each of its symbols. */
export function locate(problem: Problem, situation: Situation): { node: number; outcome: Float64Array } {
  const { markovState, observed } = situation;
  const point = typeof markovState === "number" ? [markovState] : markovState;
  const index = findNode(problem, situation, point);
  const node = problem.nodes[index];
  const known = new Float64Array(node.model.symbols.length).fill(Number.NaN);
  // A law that has one outcome only because it was sampled once still needs its observation.
  for (const { symbols, law, markov } of (problem.source ?? problem).nodes[index].noise) {
    const certain = law.kind === "finite" && law.probabilities.length === 1 ? law.values : [];
    const values = markov && point ? markovValues(markov, point) : certain;
    for (const [entry, value] of values.entries()) known[symbols[entry]] = value;
  }
  return { node: index, outcome: readNamed(`${node.name}, observed`, node.model.symbols, observed, known) };
}

/** An action in the user's names and sense. */
export function describeAction(problem: Problem, { name, model }: PolicyNode, action: Action): Decision {
  const sign = senseSign(problem.sense);
  const duals = action.duals?.subarray(0, model.rowNames.length).map((dual) => sign * dual);
  return {
    node: name,
    variables: namedDecisions(model, action.primal),
    state: namedValues(model.outgoing.names, action.state),
    duals: duals ? namedValues(model.rowNames, duals) : {},
    cost: sign * action.cost + 0,
    costToGo: sign * action.costToGo + 0,
  };
}

/** Reads one number for each name. A default of NaN, like none, makes the number required. */
export function readNamed(
  place: string,
  names: readonly string[],
  input: NamedInput | undefined,
  defaults?: Float64Array,
): Float64Array {
  const given = new Map(
    Object.entries(input ?? {}).flatMap(([name, value]): [string, unknown][] =>
      typeof value === "object" && value !== null
        ? Array.from(value, (element, index) => [`${name}[${index}]`, element])
        : [[name, value]],
    ),
  );
  const known = new Set(names);
  const unknown = [...given.keys()].find((name) => !known.has(name));
  if (unknown !== undefined)
    throw new OptionError(`${place}: there is no "${unknown}". ${suggestName(unknown, names)}`);
  return Float64Array.from(names, (name, index) => {
    if (given.has(name)) return checkNumber(`${place} "${name}"`, given.get(name));
    if (defaults && !Number.isNaN(defaults[index])) return defaults[index];
    throw new OptionError(`${place}: give a value for "${name}".`);
  });
}

function findNode(problem: Problem, { stage, node }: Situation, point: readonly number[] | undefined): number {
  const { nodes } = problem;
  if (node !== undefined) {
    const index = nodes.findIndex(({ name }) => name === node);
    if (index >= 0) return index;
    throw new OptionError(
      `There is no node "${node}". ${suggestName(
        String(node),
        nodes.map(({ name }) => name),
      )}`,
    );
  }
  const last = nodes.reduce((most, candidate) => Math.max(most, candidate.stage), 0);
  const wanted = checkNumber("stage (counted from 0)", stage, { min: nodes[0].stage, max: last, integer: true });
  if (point !== undefined) return nearestNode(problem, wanted, point);
  const candidates = [...nodes.keys()].filter((index) => nodes[index].stage === wanted);
  if (candidates.length === 1) return candidates[0];
  const cure = nodes[candidates[0]]?.markovState ? "Give markovState." : "Name one with node.";
  throw new OptionError(`Stage ${wanted} has ${candidates.length} nodes. ${cure}`);
}

/** The policy of a run that found none. Calling it throws the reason. */
export function refusingPolicy(problem: Problem, reason: string): Policy {
  return createPolicy(problem, () => {
    throw new InfeasibleError(`The run left no policy. ${reason}`);
  });
}
