import { ModelError } from "../errors.js";
import type { PolicyNode, ProblemData, Transition } from "./problem.js";

/** The range of one state, split into intervals. One-hot binary states say in which of them it lies. */
export interface StatePartition {
  /** The index of the state that is split. */
  readonly state: number;
  /** The index of each interval's binary state. */
  readonly indicators: ArrayLike<number>;
  /** The ends of each interval. */
  readonly lower: ArrayLike<number>;
  readonly upper: ArrayLike<number>;
}

/** A box of states, and which of them are whole numbers. */
export interface StateDomain {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly integer: Uint8Array;
  /** Set for lifted states. The rows that tie indicators to their state belong to the children's models. */
  readonly partitions?: readonly StatePartition[];
}

/** A box that holds every outgoing state of the given nodes, whatever their outcomes. */
export function stateDomain(nodes: readonly PolicyNode[]): StateDomain {
  const dimension = nodes[0].model.outgoing.columns.length;
  const lower = new Float64Array(dimension).fill(Infinity);
  const upper = new Float64Array(dimension).fill(-Infinity);
  const integer = new Uint8Array(dimension).fill(1);
  for (const model of new Set(nodes.map((node) => node.model))) {
    const randomLower = new Set(model.random.lower.columns);
    const randomUpper = new Set(model.random.upper.columns);
    for (const [state, column] of model.outgoing.columns.entries()) {
      lower[state] = Math.min(lower[state], randomLower.has(column) ? -Infinity : model.lower[column]);
      upper[state] = Math.max(upper[state], randomUpper.has(column) ? Infinity : model.upper[column]);
      integer[state] &= model.integer[column];
    }
  }
  const { partitions } = nodes[0].model.outgoing;
  return { lower, upper, integer, ...(partitions && { partitions }) };
}

/** Whether an entry of a state takes only the values 0 and 1, or only one value. */
export function isBinaryState({ lower, upper, integer }: StateDomain, entry: number): boolean {
  return lower[entry] === upper[entry] || (integer[entry] === 1 && lower[entry] >= 0 && upper[entry] <= 1);
}

/** The name of the first state that some node passes on and that is not binary, if there is one. */
export function nonBinaryState({ nodes }: ProblemData): string | undefined {
  for (const node of nodes) {
    if (node.children.length === 0) continue;
    const domain = stateDomain([node]);
    const name = node.model.outgoing.names.find((_, entry) => !isBinaryState(domain, entry));
    if (name !== undefined) return name;
  }
  return undefined;
}

/** Whether any arc leads back, given that parents precede their children elsewhere. */
export function hasCycle(nodes: readonly PolicyNode[]): boolean {
  return nodes.some((node, index) => node.children.some((child) => child.node <= index));
}

/** Refuses a graph whose states do not line up, whose symbols lack a law, or whose costs never fade. */
export function checkGraph(problem: ProblemData): void {
  const { nodes, root, initialState } = problem;
  if (root.length === 0) throw new ModelError("The policy graph has no first node. Give the root a child.");
  const initialNames = nodes[root[0].node].model.incoming.names;
  if (initialNames.length !== initialState.length) {
    throw new ModelError(`The initial state has ${initialState.length} values for ${initialNames.length} states.`);
  }
  checkArcs("the root", initialNames, root, nodes);
  for (const node of nodes) {
    checkArcs(node.name, node.model.outgoing.names, node.children, nodes);
    checkNoise(node);
  }
  if (hasCycle(nodes)) checkDiscounting(nodes);
}

function checkArcs(
  parent: string,
  states: readonly string[],
  arcs: readonly Transition[],
  nodes: readonly PolicyNode[],
): void {
  for (const { node, probability } of arcs) {
    const { name, model } = nodes[node];
    if (!(probability > 0)) throw new ModelError(`The arc from ${parent} to ${name} needs a positive probability.`);
    const expected = model.incoming.names;
    if (expected === states) continue;
    if (expected.length === states.length && expected.every((state, index) => state === states[index])) continue;
    throw new ModelError(
      `${name} receives the states (${expected.join(", ")}), but ${parent} passes on (${states.join(", ")}). ` +
        "Declare the same states in every node that leads to it.",
    );
  }
}

function checkNoise({ name, model, noise }: PolicyNode): void {
  const covered = noise.flatMap((factor) => [...factor.symbols]);
  const matches = noise.every((factor) => factor.symbols.length === factor.law.dimension);
  if (matches && covered.length === model.symbols.length && new Set(covered).size === covered.length) return;
  throw new ModelError(`${name}: each random symbol needs exactly one distribution, of matching dimension.`);
}

/** From every node the process must be able to reach a discount or an end; otherwise its total cost is undefined. */
function checkDiscounting(nodes: readonly PolicyNode[]): void {
  const parents = nodes.map((): number[] => []);
  for (const [index, node] of nodes.entries()) for (const child of node.children) parents[child.node].push(index);
  const continuation = (node: PolicyNode): number =>
    node.discount * node.children.reduce((total, child) => total + child.probability, 0);
  const fading = new Set([...nodes.keys()].filter((index) => continuation(nodes[index]) < 1 - 1e-9));
  for (const index of fading) for (const parent of parents[index]) fading.add(parent);
  const endless = nodes.find((_, index) => !fading.has(index));
  if (endless === undefined) return;
  throw new ModelError(`${endless.name} leads into a cycle whose costs never fade. Set a discount below 1.`);
}
