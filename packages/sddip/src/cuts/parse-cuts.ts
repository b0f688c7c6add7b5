import { type CutFamily, checkOptionNames, OptionError, suggestName } from "@recourse/core";
import { bendersCuts } from "@recourse/lp-backend";
import { integerOptimalityCuts, lagrangianCuts, strengthenedBendersCuts } from "./classical.js";
import { type AlternateOptions, alternate, cycle, fallback, startAt, together } from "./combinators.js";
import { deepCuts } from "./deep.js";
import { paretoCuts, squareMinimisationCuts } from "./enhanced.js";
import { linearNormalisationCuts } from "./linear-normalisation.js";
import { perfectInformationCuts, separationCuts } from "./separation.js";

type Settings = Record<string, string | number | boolean>;

interface Entry {
  readonly make: (settings: Settings) => CutFamily;
  /** The option that a bare word after the colon sets. */
  readonly main?: string;
}

const FAMILIES: Readonly<Record<string, Entry>> = {
  benders: { make: plainBenders },
  strengthened: { make: strengthenedBendersCuts, main: "copy" },
  integer: { make: integerOptimalityCuts, main: "floor" },
  lagrangian: { make: lagrangianCuts, main: "method" },
  pareto: { make: paretoCuts, main: "method" },
  "square-minimisation": { make: squareMinimisationCuts, main: "method" },
  deep: { make: deepCuts, main: "norm" },
  "linear-normalisation": { make: linearNormalisationCuts, main: "core" },
  separation: { make: separationCuts, main: "variant" },
  "perfect-information": { make: perfectInformationCuts, main: "copy" },
};

const COMBINATORS = ["together", "cycle", "start-at", "fallback", "alternate"];
/** A plus sign within a number such as 1e+3 joins nothing. */
const TOKEN = /(?:[^\s(),+:=]|(?<=\de)\+(?=\d))+|\S/g;
const PUNCTUATION = /^[(),+:=]$/;
const DEEPEST = 20;

/**
 * The cut family that a text names, as on the command line: `benders`, `strengthened+integer`, `deep:l1`,
 * `lagrangian:kelley:iterations=50` or `alternate(benders,lagrangian)`. Every `alternate` in it gets `options`.
 */
export function parseCuts(spec: string, options: AlternateOptions = {}): CutFamily {
  if (typeof spec !== "string") throw new OptionError('parseCuts() takes a text such as "strengthened+integer".');
  checkOptionNames("parseCuts()", options, ["tolerance", "onChoice"]);
  try {
    return new Parser(spec, options).whole();
  } catch (error) {
    throw error instanceof OptionError ? new OptionError(`Cannot read the cuts "${spec}". ${error.message}`) : error;
  }
}

class Parser {
  private readonly tokens: string[];
  private readonly options: AlternateOptions;
  private depth = 0;

  constructor(spec: string, options: AlternateOptions) {
    this.tokens = spec.match(TOKEN) ?? [];
    this.options = options;
  }

  whole(): CutFamily {
    const family = this.sum();
    if (this.tokens.length > 0) this.fail('"+" between families');
    return family;
  }

  private sum(): CutFamily {
    const terms = [this.term()];
    while (this.accept("+")) terms.push(this.term());
    return terms.length === 1 ? terms[0] : together(...terms);
  }

  private term(): CutFamily {
    const name = this.word("a family such as benders")
      .toLowerCase()
      .replace("isation", "ization")
      .replace("ization", "isation");
    if (COMBINATORS.includes(name)) return this.combination(name);
    if (!Object.hasOwn(FAMILIES, name)) {
      throw new OptionError(
        `There is no family "${name}". ${suggestName(name, [...Object.keys(FAMILIES), ...COMBINATORS])}`,
      );
    }
    const { make, main } = FAMILIES[name];
    const settings = new Map<string, Settings[string]>();
    while (this.accept(":")) {
      const first = this.word(`an option of ${name}`);
      const [key, value] = this.accept("=")
        ? [camelCase(first), this.word(`a value for ${first}`)]
        : [main ?? first, first];
      if (settings.has(key))
        throw new OptionError(`The ${key} of ${name} is set twice. Write other options as name=value.`);
      settings.set(key, typedValue(value));
    }
    return make(Object.fromEntries(settings));
  }

  private combination(name: string): CutFamily {
    if (++this.depth > DEEPEST) throw new OptionError(`It is nested more than ${DEEPEST} deep.`);
    this.expect("(", `"(" after ${name}`);
    const iteration = name === "start-at" ? this.iteration() : 0;
    const members = [this.sum()];
    while (this.accept(",")) members.push(this.sum());
    this.expect(")", `"," or ")" in ${name}`);
    this.depth--;
    if (name === "start-at") return startAt(iteration, together(...members));
    if (name !== "alternate") return (name === "cycle" ? cycle : name === "fallback" ? fallback : together)(...members);
    if (members.length === 2) return alternate(members[0], members[1], this.options);
    throw new OptionError("alternate takes a cheap family and a tight one, as in alternate(benders,lagrangian).");
  }

  private iteration(): number {
    const wanted = "an iteration, as in start-at(21,lagrangian)";
    if (!/^\d/.test(this.tokens[0] ?? "")) this.fail(wanted);
    const iteration = Number(this.word(wanted));
    this.expect(",", '"," after the iteration');
    return iteration;
  }

  private word(wanted: string): string {
    if (this.tokens.length === 0 || PUNCTUATION.test(this.tokens[0])) this.fail(wanted);
    return this.tokens.shift() as string;
  }

  private accept(token: string): boolean {
    return this.tokens[0] === token && this.tokens.shift() === token;
  }

  private expect(token: string, wanted: string): void {
    if (!this.accept(token)) this.fail(wanted);
  }

  private fail(wanted: string): never {
    throw new OptionError(
      `Expected ${wanted}, but found ${this.tokens.length > 0 ? `"${this.tokens[0]}"` : "the end"}.`,
    );
  }
}

function plainBenders(settings: Settings): CutFamily {
  checkOptionNames("benders", settings, []);
  return bendersCuts();
}

function camelCase(name: string): string {
  return name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}

function typedValue(text: string): Settings[string] {
  if (text === "true" || text === "false") return text === "true";
  return Number.isNaN(Number(text)) ? text.toLowerCase() : Number(text);
}
