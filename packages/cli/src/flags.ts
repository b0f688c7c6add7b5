import { type Command, InvalidArgumentError, Option } from "commander";

/** How to read a problem's files. */
export interface ReadFlags {
  readonly stoch?: string;
  readonly keepProbabilities?: boolean;
  readonly inherit?: "parent" | "core";
}

/** Whether to answer in JSON. */
export interface JsonFlag {
  readonly json?: boolean;
}

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** A parser of plain decimal numbers. `wanted` completes the sentence "It must be …". */
export function numberWhere(accepts: (value: number) => boolean, wanted: string): (text: string) => number {
  return (text) => {
    const value = DECIMAL.test(text) ? Number(text) : Number.NaN;
    if (Number.isFinite(value) && accepts(value)) return value;
    throw new InvalidArgumentError(`It must be ${wanted}.`);
  };
}

/** A parser of counts. */
export function wholeNumber(min: number): (text: string) => number {
  return numberWhere((value) => Number.isSafeInteger(value) && value >= min, `a whole number, at least ${min}`);
}

/** Parses a number above zero, such as a time limit. */
export const positiveNumber: (text: string) => number = numberWhere((value) => value > 0, "a number above 0");

/** Splits a list at its commas. One inside brackets belongs to a name, as in `flow[1,2]`. */
export function splitList(text: string): string[] {
  return text.split(/,(?![^[(]*[\])])/);
}

/** Parses a seed. */
export const seedNumber: (text: string) => number = numberWhere(Number.isSafeInteger, "a whole number");

/** Parses a confidence level. */
export const confidenceLevel: (text: string) => number = numberWhere(
  (value) => value > 0 && value < 1,
  "between 0 and 1, such as 0.95",
);

/** Parses a file name. An empty one usually comes from an unset shell variable. */
export function fileName(text: string): string {
  if (text === "") throw new InvalidArgumentError("It must name a file.");
  return text;
}

/** Adds a command whose first argument is a problem, with the flags that say how to read it. */
export function problemCommand(program: Command, name: string): Command {
  const inherit = new Option("--inherit <source>", "where a scenario's unlisted entries come from (default: parent)");
  return program
    .command(name)
    .argument("<path>", "an SMPS folder or one of its files, or a JavaScript module that exports a problem", fileName)
    .optionsGroup("Reading SMPS:")
    .option("--stoch <file>", "the stoch file, where a folder has several", fileName)
    .option("--keep-probabilities", "do not scale probabilities that sum to nearly one")
    .addOption(inherit.choices(["parent", "core"]))
    .optionsGroup("Options:");
}

/** Adds a command that takes a problem and a saved policy. */
export function policyCommand(program: Command, name: string): Command {
  return problemCommand(program, name)
    .argument("[policy]", "the same as --policy", fileName)
    .option("--policy <file>", "a policy saved by solve --checkpoint", fileName);
}

/** Ends a command's help with example lines. */
export function withExamples(command: Command, ...examples: readonly string[]): Command {
  const lines = examples.map((example) => `  recourse ${command.name()} ${example}`.trimEnd());
  return command.addHelpText("after", ["", "Examples:", ...lines].join("\n"));
}
