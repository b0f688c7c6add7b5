import { LIMITS } from "../limits.js";
import { inEitherLayout, Lines, type Sections } from "../mps/lines.js";
import type { MpsModel } from "../mps/model.js";
import type { DecodedFile } from "../text/decode.js";
import { quoted } from "../text/numbers.js";
import { type Coefficient, Coefficients } from "./coefficients.js";
import { CONTINUOUS_LAWS, type ContinuousLaw } from "./continuous-laws.js";
import type { Periods } from "./read-time.js";
import type { Block, ContinuousEntry, Modifier, Outcome, Scenario, Source, Stoch } from "./stoch.js";

const STOCH_SECTIONS: Sections = {
  titles: ["STOCH", "NAME"],
  read: ["INDEP", "BLOCKS", "SCENARIOS"],
  refused: {
    CHANCE: "chance constraints",
    ICC: "integrated chance constraints",
    CVAR: "risk constraints",
    SIMPLE: "simple recourse penalties",
    ROBUST: "quadratic penalties",
    PLINQUAD: "piecewise linear-quadratic penalties",
    DISTRIB: "named random variables",
    NODES: "a tree stated node by node",
  },
};

/** Reads a stoch file, and ties each entry to its place in the core. */
export function readStoch(file: DecodedFile, core: MpsModel, periods: Periods): Stoch {
  return inEitherLayout(core.layout, (layout) =>
    new StochReader(new Lines(file, layout, STOCH_SECTIONS), core, periods).read(),
  );
}

class StochReader {
  private readonly lines: Lines;
  private readonly core: MpsModel;
  private readonly periods: Periods;
  private readonly coefficients: Coefficients;
  /** By name for BLOCKS, and by first coefficient for INDEP. */
  private readonly blocks = new Map<string | Coefficient, Block>();
  private readonly continuous = new Map<Coefficient, ContinuousEntry>();
  private readonly scenarios: Scenario[] = [];
  private readonly scenarioIndex = new Map<string, number>();
  private modifier: Modifier = "REPLACE";
  private law: ContinuousLaw | undefined;
  /** The outcome that the latest BL or SC line opened. */
  private outcome: Outcome | undefined;
  private outcomeCount = 0;

  constructor(lines: Lines, core: MpsModel, periods: Periods) {
    this.lines = lines;
    this.core = core;
    this.periods = periods;
    this.coefficients = new Coefficients(lines, core, periods);
  }

  read(): Stoch {
    const { lines, scenarios } = this;
    while (lines.section !== "ENDATA" && lines.next()) {
      if (lines.enterSection()) this.readHeader();
      else if (lines.section === "INDEP") this.readIndependent();
      else if (lines.section === "BLOCKS" && this.opensOutcome("BL")) this.readBlockStart();
      else if (lines.section === "SCENARIOS" && this.opensOutcome("SC")) this.readScenarioStart();
      else this.readEntries();
    }
    lines.finish();
    const [blocks, continuous] = [[...this.blocks.values()], [...this.continuous.values()]];
    return { file: lines.file, blocks, continuous, scenarios, warnings: lines.warnings };
  }

  private readHeader(): void {
    const { lines } = this;
    if (lines.section === "" || lines.section === "ENDATA") return;
    [this.modifier, this.law, this.outcome] = ["REPLACE", undefined, undefined];
    for (let field = 1; field < lines.count; field++) {
      const word = lines.keyword(field);
      if (word === "REPLACE" || word === "ADD" || word === "MULTIPLY") this.modifier = word;
      else if (lines.section === "INDEP" && CONTINUOUS_LAWS.has(word)) this.law = CONTINUOUS_LAWS.get(word);
      else if (word !== "DISCRETE") {
        const laws = ["DISCRETE", ...(lines.section === "INDEP" ? CONTINUOUS_LAWS.keys() : [])].join(", ");
        lines.fail(`${lines.section} ${quoted(word)} is not supported. Use ${laws}, then REPLACE, ADD or MULTIPLY.`);
      }
    }
  }

  /** A column may be called BL or SC too. Its lines name a row, and have three or five fields. */
  private opensOutcome(code: "BL" | "SC"): boolean {
    const { lines, core } = this;
    if (lines.fields[0].length !== 2 || lines.keyword(0) !== code) return false;
    const isEntry =
      core.columnIndex.has(lines.fields[0]) && core.rowIndex.has(lines.fields[1]) && lines.count % 2 === 1;
    return !isEntry || (lines.count === 5 && !core.rowIndex.has(lines.fields[3]));
  }

  private readIndependent(): void {
    const { lines } = this;
    const isBound = this.coefficients.isBoundLine();
    const valueField = isBound ? this.boundColumnField() + 1 : 2;
    const lastField = lines.count - 1;
    if (lastField <= valueField) {
      lines.malformed(`a column, a row, a value, a period and ${this.law ? "a second parameter" : "a probability"}`);
    }
    const entry = isBound ? undefined : this.coefficients.entry(1);
    if (!isBound && entry === undefined) return;
    const coefficients = entry ? [entry] : this.coefficients.bounds(valueField - 1);
    const [first] = coefficients;
    const statedPeriod = this.period(valueField + 1, lastField);
    if (this.law) {
      const law = this.law.create(lines.number(valueField), lines.number(lastField));
      this.addContinuous({ name: first.name, line: lines.line, statedPeriod }, coefficients, law);
      return;
    }
    const outcome = this.addOutcome(this.blocks.get(first) ?? this.addBlock(first, first.name, statedPeriod));
    for (const coefficient of coefficients) this.addValue(outcome, coefficient, valueField);
  }

  private addContinuous(source: Source, coefficients: Coefficient[], law: ContinuousEntry["law"] | undefined): void {
    const lines: Lines = this.lines;
    if (law === undefined) lines.fail(`the numbers give no law for ${source.name}. Write ${this.law?.parameters}.`);
    const earlier = this.continuous.get(coefficients[0]);
    if (earlier) lines.warn(`${source.name} already has a law on line ${earlier.line}. This one replaces it.`);
    this.continuous.set(coefficients[0], { ...source, coefficients, law, modifier: this.modifier });
  }

  private readBlockStart(): void {
    const { lines } = this;
    if (lines.count < 3) lines.malformed("BL, a block, a period and a probability");
    const statedPeriod = this.period(2, lines.count - 1);
    const name = lines.fields[1];
    // Some files use one block name in every period.
    const key = `${statedPeriod} ${name}`;
    const block = this.blocks.get(key) ?? this.addBlock(key, `block ${quoted(name)}`, statedPeriod);
    this.outcome = this.addOutcome(block);
  }

  private addBlock(key: string | Coefficient, name: string, statedPeriod: number | undefined): Block {
    const block = { name, line: this.lines.line, statedPeriod, outcomes: [] };
    this.blocks.set(key, block);
    return block;
  }

  private addOutcome(block: Block): Outcome {
    const { line, count } = this.lines;
    const outcome = { line, probability: this.probability(count - 1), coefficients: [], values: [] };
    this.lines.checkRoom("outcomes", this.outcomeCount++, LIMITS.outcomes);
    block.outcomes.push(outcome);
    return outcome;
  }

  private readScenarioStart(): void {
    const { lines } = this;
    if (lines.count < 4) lines.malformed("SC, a scenario, its parent, a probability and a period");
    const name = lines.fields[1];
    if (this.scenarioIndex.has(name)) lines.fail(`scenario ${quoted(name)} appears twice. Give each its own name.`);
    const parent = this.scenarioIndex.get(lines.fields[2]) ?? -1;
    if (parent < 0 && lines.keyword(2) !== "ROOT") {
      lines.fail(`the parent ${quoted(lines.fields[2])} is unknown. Name ROOT, or a scenario listed above.`);
    }
    const [probability, branchPeriod] = [this.probability(3), this.branchPeriod()];
    const scenario = { name, parent, branchPeriod, line: lines.line, probability, coefficients: [], values: [] };
    lines.checkRoom("scenarios", this.outcomeCount++, LIMITS.outcomes);
    this.scenarioIndex.set(name, this.scenarios.push(scenario) - 1);
    this.outcome = scenario;
  }

  /** With two periods there is only one place to branch, whatever it is called. */
  private branchPeriod(): number {
    const { lines } = this;
    const { names, file } = this.periods;
    const period = this.period(4, lines.count) ?? (names.length <= 2 ? names.length - 1 : undefined);
    if (period !== undefined) return period;
    const known = `${names.slice(0, 6).join(", ")}${names.length > 6 ? ", …" : ""}`;
    return lines.fail(`${file} has no period ${quoted(lines.phrase(4))}. End the line with one of ${known}.`);
  }

  private readEntries(): void {
    const lines: Lines = this.lines;
    const { outcome } = this;
    if (outcome === undefined) {
      const code = lines.section === "BLOCKS" ? "BL" : "SC";
      lines.fail(`this entry belongs to no outcome. Open one with a line that starts with ${code}.`);
    }
    if (this.coefficients.isBoundLine()) {
      const columnField = this.boundColumnField();
      const bounds = this.coefficients.bounds(columnField);
      if (lines.count !== columnField + 2) lines.malformed("a bound type, a vector, a column and a value");
      for (const bound of bounds) this.addValue(outcome, bound, columnField + 1);
      return;
    }
    if (lines.count !== 3 && lines.count !== 5) lines.malformed("a column, then one or two pairs of row and value");
    for (let field = 1; field < lines.count; field += 2) {
      const coefficient = this.coefficients.entry(field);
      if (coefficient) this.addValue(outcome, coefficient, field + 1);
    }
  }

  /** A bound line may leave out its vector. */
  private boundColumnField(): number {
    const { lines, core } = this;
    const named = lines.fields[1] === core.vectors.get("BOUNDS") || !core.columnIndex.has(lines.fields[1]);
    return named && lines.count > 3 ? 2 : 1;
  }

  private addValue(outcome: Outcome, coefficient: Coefficient, field: number): void {
    const { lines, modifier } = this;
    const { part, coreValue, name } = coefficient;
    const mayBeInfinite = modifier === "REPLACE" && (part === "lower" || part === "upper");
    const given = mayBeInfinite ? lines.limit(field) : lines.number(field);
    const value = modifier === "REPLACE" ? given : modifier === "ADD" ? coreValue + given : coreValue * given + 0;
    if (!Number.isFinite(value) && !(mayBeInfinite && value > 0 === (part === "upper"))) {
      lines.fail(`${name} comes to ${value}. Use a finite value, here and in the core file.`);
    }
    if (coefficient.latestOutcome === outcome.line && coefficient.latestValue !== value) {
      lines.fail(`this outcome sets ${name} to both ${coefficient.latestValue} and ${value}. Keep one.`);
    }
    coefficient.latestOutcome = outcome.line;
    coefficient.latestValue = value;
    outcome.coefficients.push(coefficient);
    outcome.values.push(value);
  }

  private probability(field: number): number {
    const probability = this.lines.number(field);
    if (probability < 0) this.lines.fail(`the probability ${probability} is negative. Use a number from 0 to 1.`);
    return probability;
  }

  private period(start: number, end: number): number | undefined {
    return this.periods.index.get(this.lines.phrase(start, end).toUpperCase());
  }
}
