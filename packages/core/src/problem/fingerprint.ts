import type { Distribution } from "./distributions.js";
import type { NonlinearTerm } from "./nonlinear-terms.js";
import type { Problem } from "./problem.js";
import type { StageModel } from "./stage-model.js";

/**
 * Sixteen hexadecimal digits that change with anything that cuts depend on: the graph, the models, the laws and the
 * names of states. The initial state is left out, since cuts hold for any. It detects accidents, not forgery.
 * Saved policies carry it, so the order of the fields below is part of their format.
 */
export function fingerprint(problem: Problem): string {
  const hash = new Hash();
  const modelHashes = new Map<StageModel, string>();
  hash.text(problem.sense);
  for (const arcs of [problem.root, ...problem.nodes.map((node) => node.children)]) {
    hash.numbers(arcs.flatMap((arc) => [arc.node, arc.probability]));
  }
  for (const { model, noise, discount } of problem.nodes) {
    const modelHash = modelHashes.get(model) ?? hashModel(model);
    modelHashes.set(model, modelHash);
    hash.text(modelHash);
    hash.numbers([discount]);
    for (const { symbols, law } of noise) {
      hash.numbers(symbols);
      hash.text(law.kind);
      for (const parameters of lawParameters(law)) hash.numbers(parameters);
    }
  }
  return hash.digest();
}

function hashModel(model: StageModel): string {
  const hash = new Hash();
  const { matrix, quadratic, incoming, outgoing } = model;
  const arrays: ArrayLike<number>[] = [[model.offset], model.cost, model.lower, model.upper, model.integer];
  arrays.push(model.rowLower, model.rowUpper, matrix.starts, matrix.columns, matrix.values);
  arrays.push(incoming.columns, outgoing.columns);
  if (quadratic) arrays.push(quadratic.first, quadratic.second, quadratic.values);
  for (const part of ["rhs", "cost", "lower", "upper", "matrix", "offset"] as const) {
    const map = model.random[part];
    arrays.push(map.rows, map.columns, map.starts, map.symbols, map.weights);
  }
  for (const array of arrays) hash.numbers(array);
  for (const name of outgoing.names) hash.text(name);
  for (const term of model.nonlinear ?? []) hashTerm(hash, term);
  return hash.digest();
}

/** A user's function counts by its name, its bounds and its source text, and not by the values that it captures. */
function hashTerm(hash: Hash, term: NonlinearTerm): void {
  const applied = term.function;
  hash.text(applied.kind);
  hash.numbers([term.column, ...term.arguments.map(({ column }) => column)]);
  if (applied.kind === "power") hash.numbers([applied.exponent]);
  if (applied.kind !== "user") return;
  hash.text(`${applied.name} ${applied.evaluate}`);
  hash.numbers([applied.lipschitz, applied.curvature]);
}

function lawParameters(law: Distribution): ArrayLike<number>[] {
  switch (law.kind) {
    case "finite":
      return [law.values, law.probabilities];
    case "multivariate-normal":
    case "multivariate-lognormal":
      return [law.mean, ...law.factors];
    case "sampler":
      return [];
    case "box":
      return [law.lower, law.upper];
    case "budget":
      return [law.centre, law.deviation, [law.limit]];
    case "polytope":
      return [...law.rows, law.limits];
    case "vertices":
      return [...law.points];
    default:
      return Object.entries(law)
        .sort(([first], [second]) => (first < second ? -1 : 1))
        .flatMap(([, value]) => (typeof value === "number" ? [[value]] : []));
  }
}

/** Two multiply-and-shift lanes over 32-bit words. Core has no dependencies, and Web Crypto is asynchronous. */
class Hash {
  private high = 0x811c9dc5;
  private low = 0x1b873593;
  private readonly bytes = new DataView(new ArrayBuffer(8));

  numbers(values: ArrayLike<number>): void {
    this.word(values.length);
    for (let index = 0; index < values.length; index++) {
      this.bytes.setFloat64(0, values[index] + 0);
      this.word(this.bytes.getInt32(0));
      this.word(this.bytes.getInt32(4));
    }
  }

  text(text: string): void {
    this.word(text.length);
    for (let index = 0; index < text.length; index++) this.word(text.charCodeAt(index));
  }

  digest(): string {
    return [this.high, this.low].map((lane) => (lane >>> 0).toString(16).padStart(8, "0")).join("");
  }

  private word(word: number): void {
    this.high = Math.imul(this.high ^ word, 0x9e3779b1);
    this.high ^= this.high >>> 15;
    this.low = Math.imul(this.low ^ word, 0x85ebca6b) + this.high;
    this.low ^= this.low >>> 13;
  }
}
