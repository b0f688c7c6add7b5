import { FormatError, type NoiseFactor } from "@recourse/core";
import { grouped, LIMITS } from "../limits.js";
import type { Coefficient } from "./coefficients.js";
import type { ContinuousEntry } from "./stoch.js";

/** A coefficient that equals `constant + scale · symbol`, or just `constant` when `symbol` is -1. */
export interface Binding {
  readonly coefficient: Coefficient;
  readonly constant: number;
  readonly scale: number;
  readonly symbol: number;
}

/** A value for each of some coefficients. */
export type Values = readonly number[];

/** The symbols that some coefficients became. */
export interface SymbolGroup {
  readonly symbols: Int32Array;
  /** For each symbol, the place of its coefficient in the vectors of values. */
  readonly positions: readonly number[];
}

/** Gives each period its random symbols, and records what every coefficient of the stoch file becomes. */
export class SymbolTable {
  /** By period. */
  readonly names: string[][];
  readonly bindings: Binding[][];
  private readonly file: string;
  private readonly owners = new Map<Coefficient, string>();
  private readonly usedNames = new Set<string>();
  private valueCount = 0;

  constructor(file: string, periodCount: number) {
    this.file = file;
    this.names = Array.from({ length: periodCount }, () => []);
    this.bindings = Array.from({ length: periodCount }, () => []);
  }

  /** Refuses a coefficient that two independent sources both set. */
  claim(coefficients: Iterable<Coefficient>, owner: string, line: number): void {
    for (const coefficient of coefficients) {
      const earlier = this.owners.get(coefficient);
      if (earlier !== undefined) this.fail(line, `${coefficient.name} is also set by ${earlier}. Give it one law.`);
      this.owners.set(coefficient, `${owner} from line ${line}`);
    }
  }

  /** Accounts for vectors about to be written out, which may be far larger than the file that implies them. */
  reserve(values: number, line: number): void {
    this.valueCount += values;
    if (this.valueCount <= LIMITS.outcomeValues) return;
    const limit = grouped(LIMITS.outcomeValues);
    this.fail(
      line,
      `written out, the outcomes exceed the limit of ${limit} numbers. Use fewer, or independent blocks.`,
    );
  }

  /**
   * Makes a symbol of each coefficient at `positions` that differs between the vectors. The others are not random at
   * all, and become constants of the model, so that they do not cost it traits such as fixed recourse.
   */
  bindVarying(
    coefficients: readonly Coefficient[],
    positions: Iterable<number>,
    vectors: readonly Values[],
  ): SymbolGroup {
    const [symbols, varying]: number[][] = [[], []];
    for (const position of positions) {
      const coefficient = coefficients[position];
      const constant = vectors[0][position];
      if (vectors.every((vector) => vector[position] === constant)) {
        this.bindings[coefficient.period].push({ coefficient, constant, scale: 0, symbol: -1 });
        continue;
      }
      if (vectors.some((vector) => !Number.isFinite(vector[position]))) {
        const message =
          "is infinite in some outcomes and finite in others. Give it a finite value in all, or in the core.";
        this.fail(coefficient.line, `${coefficient.name} ${message}`);
      }
      const symbol = this.addSymbol(coefficient.name, coefficient.period);
      this.bindings[coefficient.period].push({ coefficient, constant: 0, scale: 1, symbol });
      symbols.push(symbol);
      varying.push(position);
    }
    return { symbols: Int32Array.from(symbols), positions: varying };
  }

  /** The symbol is the drawn number itself, so under ADD an increment and under MULTIPLY a factor. */
  bindContinuous({ name, line, coefficients, law, modifier }: ContinuousEntry): NoiseFactor {
    const symbol = this.addSymbol(name, coefficients[0].period);
    for (const coefficient of coefficients) {
      const constant = modifier === "ADD" ? coefficient.coreValue : 0;
      const scale = modifier === "MULTIPLY" ? coefficient.coreValue : 1;
      if (!Number.isFinite(constant + scale))
        this.fail(line, `${modifier} needs a finite ${name}. Set one in the core.`);
      this.bindings[coefficient.period].push({ coefficient, constant, scale, symbol });
    }
    return { symbols: Int32Array.of(symbol), law };
  }

  private addSymbol(name: string, period: number): number {
    // A column called UP, in a row named like another column, would share its symbol's name with a bound.
    let unique = name;
    while (this.usedNames.has(unique)) unique += "'";
    this.usedNames.add(unique);
    return this.names[period].push(unique) - 1;
  }

  private fail(line: number, message: string): never {
    throw new FormatError({ file: this.file, line }, message);
  }
}

/** The joint law of a group's symbols, with an outcome for each vector; no factor if the group is empty. */
export function finiteFactors(
  { symbols, positions }: SymbolGroup,
  vectors: readonly Values[],
  probabilities: readonly number[],
): NoiseFactor[] {
  const dimension = positions.length;
  if (dimension === 0) return [];
  const values = new Float64Array(vectors.length * dimension);
  for (let outcome = 0; outcome < vectors.length; outcome++) {
    for (let entry = 0; entry < dimension; entry++)
      values[outcome * dimension + entry] = vectors[outcome][positions[entry]];
  }
  return [{ symbols, law: { kind: "finite", dimension, values, probabilities: Float64Array.from(probabilities) } }];
}
