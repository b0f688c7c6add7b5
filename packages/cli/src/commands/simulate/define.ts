import { type Command, Option } from "commander";
import {
  confidenceLevel,
  fileName,
  type JsonFlag,
  numberWhere,
  policyCommand,
  type ReadFlags,
  seedNumber,
  splitList,
  withExamples,
} from "../../flags.js";

/** The flags of `simulate`. */
export interface SimulateFlags extends ReadFlags, JsonFlag {
  readonly policy?: string;
  readonly simulations?: number | "all";
  readonly process?: "training" | "true";
  readonly paths?: string;
  readonly seed?: number;
  readonly confidence?: number;
  readonly record?: true | readonly string[];
  readonly duals?: true | readonly string[];
  readonly out?: string;
}

const pathCount = numberWhere((value) => Number.isSafeInteger(value) && value > 0, 'a whole number above 0, or "all"');

/** Adds `simulate`. */
export function defineSimulate(program: Command): Command {
  const process = new Option("--process <which>", "where paths are drawn from (default: training)");
  const paths = new Option("--paths <file.csv>", "paths of your own: the columns path, stage, then random symbols");
  const command = policyCommand(program, "simulate")
    .description("run a saved policy along random, exhaustive or historical paths")
    .option("--simulations <n|all>", "how many paths (default: 1000)", (text) =>
      text === "all" ? text : pathCount(text),
    )
    .addOption(process.choices(["training", "true"]))
    .addOption(paths.argParser(fileName).conflicts(["simulations", "process", "seed", "confidence"]))
    .option("--seed <n>", "of the paths (default: 1)", seedNumber)
    .option("--confidence <level>", "of the interval (default: 0.95)", confidenceLevel)
    .option("--record <names|all>", "variables to record, separated by commas", names)
    .option("--duals <names|all>", "constraints whose duals to record", names)
    .option("--out <file.csv>", "write one row for each path and stage", fileName)
    .option("--json", "print the result as one JSON object");
  return withExamples(
    command,
    "model.mjs --policy policy.json --process true",
    "model.mjs policy.json --paths history.csv --record volume --duals demand --out run.csv",
  );
}

/** A repeated flag adds to the list. */
function names(text: string, earlier: true | readonly string[] = []): true | readonly string[] {
  if (text === "all" || earlier === true) return true;
  return [...earlier, ...splitList(text).map((name) => name.trim())];
}
