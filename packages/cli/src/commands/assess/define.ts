import { type Command, Option } from "commander";
import {
  confidenceLevel,
  fileName,
  type JsonFlag,
  positiveNumber,
  problemCommand,
  type ReadFlags,
  seedNumber,
  wholeNumber,
  withExamples,
} from "../../flags.js";

const PROCEDURES = ["mrp", "srp", "a2rp", "arrp", "separate", "exact"] as const;

/** The flags of `assess`. */
export interface AssessFlags extends ReadFlags, JsonFlag {
  readonly decision?: string;
  readonly policy?: string;
  readonly procedure?: (typeof PROCEDURES)[number];
  readonly samples?: number;
  readonly replications?: number;
  readonly seed?: number;
  readonly confidence?: number;
  readonly time?: number;
}

/** Adds `assess`. */
export function defineAssess(program: Command): Command {
  const procedure = new Option(
    "--procedure <name>",
    "how the gap is estimated (default: exact if affordable, else mrp)",
  );
  const command = problemCommand(program, "assess")
    .description("say how far from optimal a first-stage decision or a saved policy is")
    .argument("[candidate]", "a file that holds the decision or the policy", fileName)
    .option("--decision <file|name=value,...>", "a first-stage decision, such as the output of solve --json", fileName)
    .option("--policy <file>", "a policy saved by solve --checkpoint", fileName)
    .addOption(procedure.choices(PROCEDURES))
    .option("--samples <n>", "draws for each stage of a replication", wholeNumber(1))
    .option("--replications <n>", "independent samples", wholeNumber(1))
    .option("--seed <n>", "of every random stream (default: 1)", seedNumber)
    .option("--confidence <level>", "of the interval (default: 0.95)", confidenceLevel)
    .option("--time <seconds>", "give up after this time", positiveNumber)
    .option("--json", "print the result as one JSON object");
  return withExamples(
    command,
    "models/ssn --decision result.json",
    "model.mjs --decision stock=18",
    "model.mjs --policy policy.json --samples 10",
  );
}
