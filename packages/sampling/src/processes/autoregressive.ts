import {
  checkChoice,
  checkNumber,
  checkOptionNames,
  checkVector,
  type Distribution,
  dot,
  type Expression,
  ModelError,
  type Stage,
  type State,
  sum,
} from "@recourse/core";

/** One number for every component of a process, or a number for each. */
export type Components = number | readonly number[];

/** One stage of the process `η = intercept + Σ lags[k] · η(t - 1 - k)`, plus or times its noise. */
export interface AutoregressiveOptions {
  /** Makes the process a vector. */
  readonly dimension?: number;
  /** A coefficient for each lag, latest first: a number, a diagonal or a matrix. Every stage lists equally many. */
  readonly lags: readonly (Components | readonly (readonly number[])[])[];
  /** Defaults to 0. */
  readonly intercept?: Components;
  /** A joint law, or an independent law for each component. Without it, the stage follows the recursion exactly. */
  readonly noise?: Distribution | readonly Distribution[];
  /** Whether the noise is added (the default; mean 0) or multiplies each component (mean 1). */
  readonly form?: "additive" | "multiplicative";
  /** The values before the first stage, latest first, one for each lag. After `known`, the oldest is not needed. */
  readonly history?: readonly Components[];
  /** This stage's value, where it is already seen. The stage then has no recursion and no noise. */
  readonly known?: Components;
  /** Limits that this stage's value is sure to keep. They are constraints: a value outside them is infeasible. */
  readonly min?: Components;
  readonly max?: Components;
}

const OPTIONS = ["dimension", "lags", "intercept", "noise", "form", "history", "known", "min", "max"];

/**
 * Carries an autoregressive process as the states `name`, `name.lag1`, and so on, driven by the symbols `name.noise`.
 * Call it in every stage. It returns the current value, a variable, which therefore cannot multiply another.
 */
export function autoregressive(
  stage: Stage,
  name: string,
  options: AutoregressiveOptions & { readonly dimension: number },
): Expression[];
export function autoregressive(
  stage: Stage,
  name: string,
  options: AutoregressiveOptions & { readonly dimension?: undefined },
): Expression;
export function autoregressive(stage: Stage, name: string, options: AutoregressiveOptions): Expression | Expression[] {
  if (typeof stage?.state !== "function") throw new ModelError("autoregressive() needs a stage as its first argument.");
  const process = new ProcessWriter(stage, name, options);
  const states = process.declareStates();
  const values = options.known === undefined ? process.recursion(states) : process.vector("known", options.known);
  for (const [component, state] of states[0].entries()) {
    stage.require(process.nameOf(".recursion", component), state.out.eq(values[component]));
  }
  const current = states[0].map((state) => state.out);
  return options.dimension === undefined ? current[0] : current;
}

class ProcessWriter {
  private readonly stage: Stage;
  private readonly name: string;
  private readonly options: AutoregressiveOptions;
  private readonly place: string;
  private readonly components: number[];

  constructor(stage: Stage, name: string, options: AutoregressiveOptions) {
    this.stage = stage;
    this.name = name;
    this.options = options;
    this.place = `${stage.name}, "${name}"`;
    checkOptionNames(this.place, options, OPTIONS);
    checkChoice(`${this.place}: form`, options.form ?? "additive", ["additive", "multiplicative"]);
    const dimension = checkNumber(`${this.place}: dimension`, options.dimension ?? 1, { min: 1, integer: true });
    this.components = [...Array(dimension).keys()];
    if (!Array.isArray(options.lags) || options.lags.length === 0) {
      throw new ModelError(`${this.place}: lags must list a coefficient for each lag, such as [0.8].`);
    }
  }

  /** The states by lag and component. `states[k][i].in` is component `i`, `k + 1` stages ago. */
  declareStates(): State[][] {
    const history = this.history();
    const min = this.options.min === undefined ? undefined : this.vector("min", this.options.min);
    const max = this.options.max === undefined ? undefined : this.vector("max", this.options.max);
    const states: State[][] = [];
    for (const lag of this.options.lags.keys()) {
      states[lag] = this.components.map((component) => {
        const name = this.nameOf(lag === 0 ? "" : `.lag${lag}`, component);
        const state = this.stage.state(name, {
          ...(history[lag] && { initial: history[lag][component] }),
          ...(lag === 0 && min && { min: min[component] }),
          ...(lag === 0 && max && { max: max[component] }),
        });
        if (lag > 0) this.stage.require(`${name}.shift`, state.out.eq(states[lag - 1][component].in));
        return state;
      });
    }
    return states;
  }

  /** Eq. 5 or 6 of Ding, Ahmed and Shapiro, "A Python package for multi-stage stochastic programming". */
  recursion(states: readonly State[][]): Expression[] {
    const intercept = this.vector("intercept", this.options.intercept ?? 0);
    const matrices = states.map((_, lag) => this.matrix(lag));
    const past = states.map((list) => list.map((state) => state.in));
    const noise = this.noise();
    return this.components.map((component) => {
      const forecast = sum(matrices.map((matrix, lag) => dot(matrix[component], past[lag]))).plus(intercept[component]);
      if (noise === undefined) return forecast;
      return this.options.form === "multiplicative"
        ? forecast.times(noise[component])
        : forecast.plus(noise[component]);
    });
  }

  nameOf(suffix: string, component: number): string {
    return `${this.name}${suffix}${this.options.dimension === undefined ? "" : `[${component}]`}`;
  }

  vector(option: string, value: Components): readonly number[] {
    const vector = typeof value === "number" ? this.components.map(() => value) : value;
    checkVector(`${this.place}, ${option}`, vector, this.components.length);
    return vector;
  }

  private matrix(lag: number): (readonly number[])[] {
    const coefficient = this.options.lags[lag];
    const size = this.components.length;
    if (!Array.isArray(coefficient) || typeof coefficient[0] !== "object") {
      const diagonal = this.vector(`lags[${lag}]`, coefficient as Components);
      return diagonal.map((value, row) => this.components.map((column) => (row === column ? value : 0)));
    }
    if (coefficient.length !== size) {
      throw new ModelError(`${this.place}: lags[${lag}] has ${coefficient.length} rows, but dimension is ${size}.`);
    }
    for (const [index, row] of coefficient.entries()) checkVector(`${this.place}, lags[${lag}][${index}]`, row, size);
    return coefficient;
  }

  private history(): (readonly number[])[] {
    const { history, lags, known } = this.options;
    if (history === undefined && this.stage.index > 0) return [];
    const least = known !== undefined || this.stage.index > 0 ? lags.length - 1 : lags.length;
    const given = history ?? [];
    if (!Array.isArray(given) || given.length < least || given.length > lags.length) {
      throw new ModelError(
        `${this.place}: history must list the value at each of the ${lags.length} lag(s), latest first. ` +
          "If some stages use fewer lags, pad theirs with zeros.",
      );
    }
    return given.map((value, lag) => this.vector(`history[${lag}]`, value));
  }

  private noise(): Expression[] | undefined {
    const { noise } = this.options;
    if (noise === undefined) return undefined;
    const names = this.components.map((component) => this.nameOf(".noise", component));
    const given = Array.isArray(noise) ? noise.length : (noise as Distribution)?.dimension;
    if (given !== names.length) {
      throw new ModelError(
        `${this.place}: noise must be a law of ${names.length} component(s), or a list of as many laws. ` +
          "For a vector process, set dimension.",
      );
    }
    if (!Array.isArray(noise)) return this.stage.randoms(names, noise as Distribution);
    return names.map((name, component) => this.stage.random(name, noise[component]));
  }
}
