import { ModelError } from "../errors.js";
import { checkNumber, checkOptionNames, describeValue } from "../options.js";
import { checkVector, type Distribution, discrete } from "../problem/distributions.js";
import { markovValues } from "../problem/markov.js";
import type { NoiseFactor, Sense } from "../problem/problem.js";
import type { Constraint, Expression, Operand } from "./expression.js";
import type { EachOptions, Stage, State, StateOptions, VariableOptions } from "./stage.js";
import { StageDraft } from "./stage-draft.js";

/** A value that a stage expects from its parents. */
export interface Import {
  readonly column: number;

  readonly initial?: number;
  /** Set for a decision taken ahead, which the parents must be given. */
  readonly ahead?: VariableOptions;
}

const VARIABLE_OPTIONS = ["min", "max", "integer", "binary"];

/** The `Stage` that build functions receive. It keeps the names, states and laws; the draft keeps the algebra. */
export class StageBuilder implements Stage {
  readonly index: number;
  readonly name: string;
  readonly draft: StageDraft;
  readonly imports: Map<string, Import> = new Map();
  /** The column of each outgoing state. */
  readonly exports: Map<string, number> = new Map();
  private readonly names = new Set<string>();
  private readonly factors: NoiseFactor[] = [];
  private readonly markovStates: readonly (readonly number[])[] | undefined;
  private closed = false;

  constructor(name: string, index: number, sense: Sense, markovStates?: readonly (readonly number[])[]) {
    this.name = name;
    this.index = index;
    this.draft = new StageDraft(name, sense);
    this.markovStates = markovStates;
  }

  /** Runs the user's build function, after which the stage takes no more declarations. */
  write(build: (stage: Stage) => unknown): this {
    if (build(this) instanceof Promise) {
      throw new ModelError(`${this.name}: the build function is async. Load the data first, then build.`);
    }
    this.closed = true;
    return this;
  }

  variable(name: string, options: VariableOptions = {}): Expression {
    checkOptionNames(this.claim(name), options, VARIABLE_OPTIONS);
    return this.draft.columnExpression(this.draft.addDecision(name, options));
  }

  variables(name: string, count: number, options: EachOptions<VariableOptions> = {}): Expression[] {
    return this.elementNames(name, count).map((element, index) => this.variable(element, optionsAt(options, index)));
  }

  ahead(name: string, options: VariableOptions = {}): Expression {
    const place = this.claim(name);
    checkOptionNames(place, options, VARIABLE_OPTIONS);
    if (typeof options.min === "object" || typeof options.max === "object") {
      throw new ModelError(`${place}: a decision taken ahead of the noise needs numbers for min and max.`);
    }
    return this.addImport(aheadName(name), { ahead: options });
  }

  state(name: string, options: StateOptions = {}): State {
    const place = this.claim(name);
    checkOptionNames(place, options, [...VARIABLE_OPTIONS, "initial"]);
    if ("initial" in options) checkNumber(`${place}: initial`, options.initial);
    const column = this.draft.addDecision(name, options);
    this.exports.set(name, column);
    return { in: this.addImport(name, { initial: options.initial }), out: this.draft.columnExpression(column) };
  }

  states(name: string, count: number, options: EachOptions<StateOptions> = {}): State[] {
    return this.elementNames(name, count).map((element, index) => this.state(element, optionsAt(options, index)));
  }

  incoming(name: string): Expression {
    this.claim(name);
    return this.addImport(name, {});
  }

  incomings(name: string, count: number): Expression[] {
    return this.elementNames(name, count).map((element) => this.incoming(element));
  }

  random(name: string, distribution: Distribution): Expression {
    if (distribution?.dimension > 1) {
      throw new ModelError(`${this.name}, "${name}": the law has ${distribution.dimension} components. Use randoms().`);
    }
    return this.randoms([name], distribution)[0];
  }

  randoms(names: string | readonly string[], distribution: Distribution): Expression[] {
    if (typeof distribution?.kind !== "string") {
      throw new ModelError(
        `${this.name}, "${names}": expected a distribution, such as discrete([...]); got ${describeValue(distribution)}.`,
      );
    }
    return this.addFactor(names, { law: distribution });
  }

  markov(names: string | readonly string[], map?: Exclude<NoiseFactor["markov"], "state">): Expression[] {
    const place = `${this.name}, "${names}"`;
    if (!this.markovStates) throw new ModelError(`${place}: there is no chain. Pass markov to multistage().`);
    const markov = map ?? "state";
    const points = this.markovStates.map((state) => markovValues(markov, state));
    for (const [index, point] of points.entries())
      checkVector(`${place} at Markov state ${index}`, point, points[0].length);
    return this.addFactor(names, { law: discrete([points[0]]), markov });
  }

  require(name: string, constraint: Constraint): void {
    this.checkName(name);
    this.draft.addConstraint(name, constraint);
  }

  cost(amount: Operand): void {
    this.checkName("cost");
    this.draft.addCost(amount);
  }

  /** The noise of the node that stands for `markovState`. */
  noiseAt(markovState: readonly number[] | undefined): NoiseFactor[] {
    return this.factors.map((factor) =>
      factor.markov && markovState ? { ...factor, law: discrete([markovValues(factor.markov, markovState)]) } : factor,
    );
  }

  private addFactor(names: string | readonly string[], factor: Omit<NoiseFactor, "symbols">): Expression[] {
    const { dimension } = factor.law;
    const list = typeof names === "string" ? this.elementNames(names, dimension) : names;
    if (list.length !== dimension) {
      throw new ModelError(`${this.name}, "${names}": there are ${list.length} names for ${dimension} components.`);
    }
    const first = this.draft.symbols.length;
    this.factors.push({ ...factor, symbols: Int32Array.from(list, (_, index) => first + index) });
    return list.map((name) => {
      this.claim(name);
      return this.draft.addSymbol(name);
    });
  }

  private addImport(name: string, details: Omit<Import, "column">): Expression {
    const column = this.draft.addHiddenColumn(`${name}.in`);
    this.imports.set(name, { column, ...details });
    return this.draft.columnExpression(column);
  }

  private elementNames(name: string, count: number): string[] {
    checkNumber(`${this.name}, "${name}": count`, count, { min: 0, integer: true });
    return Array.from({ length: count }, (_, index) => `${name}[${index}]`);
  }

  /** Reserves a name and returns its place for messages. */
  private claim(name: string): string {
    this.checkName(name);
    const place = `${this.name}, "${name}"`;
    if (this.names.has(name))
      throw new ModelError(`${place}: the name is taken. Give each variable and symbol its own.`);
    this.names.add(name);
    return place;
  }

  private checkName(name: unknown): void {
    if (typeof name !== "string" || name === "") {
      throw new ModelError(`${this.name}: the first argument must be a name; got ${describeValue(name)}.`);
    }
    if (this.closed) throw new ModelError(`${this.name}, "${name}": the stage is already built. Use the current one.`);
  }
}

/** The name that a decision taken ahead has in the stage that takes it. */
function aheadName(name: string): string {
  return `${name}.next`;
}

function optionsAt<Options extends object>(options: EachOptions<Options>, index: number): Options {
  return typeof options === "function" ? options(index) : options;
}
