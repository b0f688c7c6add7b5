import { type Command, InvalidArgumentError, Option } from "commander";
import {
  confidenceLevel,
  fileName,
  type JsonFlag,
  numberWhere,
  positiveNumber,
  problemCommand,
  type ReadFlags,
  seedNumber,
  wholeNumber,
  withExamples,
} from "../../flags.js";

/** The flags of `solve` and `example`. Those not given are absent, so that a method can refuse what it would ignore. */
export interface SolveFlags extends ReadFlags, JsonFlag {
  readonly method: string;
  readonly samples?: number;
  readonly seed?: number;
  readonly engine?: "auto" | "highs";
  readonly risk?: string;
  readonly iterations?: number;
  readonly time?: number;
  readonly gap?: number;
  readonly simulations?: number;
  readonly confidence?: number;
  readonly evaluation?: "auto" | "exact" | "inner" | "simulation";
  readonly multiCut?: boolean;
  readonly aggregation?: "single" | "multi" | "partition" | number;
  readonly stabilisation?: "none" | "level" | "regularised" | "trust-region";
  readonly replications?: number;
  readonly variant?: string;
  readonly tolerance?: "loose" | "nominal" | "tight";
  readonly stageCostBound?: number;
  readonly schedule?: string;
  readonly rho?: number;
  readonly cuts?: string;
  readonly rootCuts?: string;
  readonly transform?: string;
  readonly beta?: number;
  readonly penalty?: number;
  readonly paths?: number;
  readonly selection?: "level-1" | "limited-memory";
  readonly costToGoBound?: number;
  /** False for `--no-checkpoint`. */
  readonly checkpoint?: string | false;
  readonly checkpointEvery?: number;
  readonly resume?: string;
}

const METHOD_NAMES =
  "auto, extensive, l-shaped, nested-benders, replicated, sddp, sd, sdlp, saa, ph, sddip, branch-and-cut, dr-sddp, " +
  "ddp, drsd, dri-l-shaped, rddp or nonconvex";

const RESERVED_FLAGS = ["--report", "--redis"];

const nonNegative = numberWhere((value) => value >= 0, "a number, at least 0");
const share = numberWhere((value) => value >= 0 && value < 1, "a share from 0 up to 1, such as 0.01 for 1%");
const upToOne = numberWhere((value) => value >= 0 && value <= 1, "a share from 0 to 1");
const finite = numberWhere(Number.isFinite, "a finite number");

/** Adds `solve`. */
export function defineSolve(program: Command): Command {
  const command = problemCommand(program, "solve").description("solve a problem, and say what was proved");
  return withExamples(
    addSolveFlags(command),
    "models/lands",
    "model.mjs --gap 0.005 --time 600 --checkpoint policy.json",
    "models/sslp --cuts strengthened+integer",
    "model.mjs --risk wasserstein:0.5",
    "model.mjs --resume policy.json --iterations 200 --json",
  );
}

/** Adds the flags that choose and steer a method. */
export function addSolveFlags(command: Command): Command {
  const choice = (flags: string, description: string, ...choices: string[]): Option =>
    new Option(flags, description).choices(choices);
  for (const flag of RESERVED_FLAGS) {
    command.addOption(new Option(`${flag} [value]`).hideHelp());
    command.on(`option:${flag.slice(2)}`, () =>
      command.error(`error: ${flag} is not available in this release. Leave it out.`),
    );
  }
  return command
    .option("--method <name>", METHOD_NAMES, "auto")
    .option("--variant <name>", "a form of the named method; a wrong one lists them")
    .option("--samples <n>", "solve a sample with this many outcomes for each stage", wholeNumber(1))
    .option("--seed <n>", "of every random stream (default: 1)", seedNumber)
    .option("--risk <spec>", "such as avar:0.1, mean-avar:0.5,0.1, worst-case, wasserstein:0.5 or a .dro file")
    .option("--gap <relative>", "stop at this gap, such as 0.01 for 1%", share)
    .option("--time <seconds>", "stop after this time; the final evaluation comes on top", positiveNumber)
    .addOption(choice("--engine <name>", "highs turns the re-solve kernel off", "auto", "highs"))
    .addOption(new Option("--workers <n>").argParser(oneWorker).hideHelp())
    .option("--json", "print the result as one JSON object")
    .optionsGroup("Decomposition:")
    .option("--iterations <n>", "stop after this many; alone, SDDP runs exactly this many", wholeNumber(0))
    .option("--simulations <n>", "paths of the final simulation; 0 skips it (default: 2000)", wholeNumber(0))
    .option("--confidence <level>", "of statistical bounds (default: 0.95)", confidenceLevel)
    .option("--multi-cut", "keep cuts for each outcome")
    .optionsGroup("Two stages:")
    .option("--aggregation <how>", "of L-shaped cuts: single, multi, partition, or a number of groups", aggregation)
    .addOption(
      choice("--stabilisation <how>", "of the L-shaped method", "none", "level", "regularised", "trust-region"),
    )
    .option("--replications <n>", "sampled problems behind a statistical bound (default: 10)", wholeNumber(2))
    .optionsGroup("Sampling as they go:")
    .addOption(choice("--tolerance <preset>", "of the stopping rules of sd", "loose", "nominal", "tight"))
    .option("--stage-cost-bound <value>", "for sdlp: the best any stage can be, where none can be derived", finite)
    .addOption(
      choice("--schedule <name>", "how the sample of saa grows", "geometric", "linear", "dynamic", "polynomial"),
    )
    .option("--rho <penalty>", "of ph (default: from the model's scale)", positiveNumber)
    .optionsGroup("Integer variables:")
    .option("--cuts <spec>", "auto, or families such as strengthened+integer or alternate(benders,lagrangian)")
    .option("--root-cuts <spec>", "families for the root of branch-and-cut, such as separation")
    .option("--transform <spec>", "of the states in sddip: auto, none, lift, binarise or binarise:PRECISION")
    .optionsGroup("Ambiguity and penalties:")
    .option("--beta <share>", "of the worst distribution in the draws of dr-sddp (default: 0.5)", upToOne)
    .option("--penalty <value>", "the first bound on the slopes of cuts; it grows if too small", positiveNumber)
    .optionsGroup("SDDP:")
    .addOption(choice("--evaluation <how>", "how the policy is valued", "auto", "exact", "inner", "simulation"))
    .option("--paths <n>", "forward paths in each iteration (default: 1)", wholeNumber(1))
    .addOption(choice("--selection <rule>", "which cuts stay in force", "level-1", "limited-memory"))
    .option("--cost-to-go-bound <value>", "the best any future can be, where none can be derived", finite)
    .option("--checkpoint <file>", "save the policy here, while training and at the end", fileName)
    .option("--checkpoint-every <seconds>", "the time between saves (default: 5 or more)", nonNegative)
    .option("--resume <file>", "go on from a saved policy, and keep saving to it", fileName)
    .option("--no-checkpoint", "leave the file of --resume as it is")
    .optionsGroup("Options:");
}

function aggregation(text: string): SolveFlags["aggregation"] {
  if (text === "single" || text === "multi" || text === "partition") return text;
  return numberWhere(
    (value) => Number.isSafeInteger(value) && value > 0,
    "single, multi, partition or a whole number",
  )(text);
}

function oneWorker(text: string): number {
  if (text !== "1") throw new InvalidArgumentError("Only 1 is available in this release.");
  return 1;
}
