import { type Command, InvalidArgumentError } from "commander";
import { fileName, problemCommand, type ReadFlags, seedNumber, wholeNumber, withExamples } from "../../flags.js";

/** The flags of `convert`. */
export interface ConvertFlags extends ReadFlags {
  readonly to: "mps";
  readonly out: string;
  readonly samples?: number;
  readonly seed?: number;
}

const RESERVED_FORMATS = ["smps", "sof"];

/** Adds `convert`. */
export function defineConvert(program: Command): Command {
  const command = problemCommand(program, "convert")
    .description("write a problem for another solver")
    .requiredOption("--to <format>", "mps, the extensive form", format)
    .requiredOption("--out <file>", "where to write it", fileName)
    .option("--samples <n>", "write the sample that solve takes with the same --samples and --seed", wholeNumber(1))
    .option("--seed <n>", "of the sample (default: 1)", seedNumber);
  return withExamples(command, "models/ssn --to mps --out ssn.mps --samples 500");
}

function format(text: string): string {
  if (text === "mps") return text;
  const fault = RESERVED_FORMATS.includes(text) ? "That format is not available in this release. " : "";
  throw new InvalidArgumentError(`${fault}Use mps.`);
}
