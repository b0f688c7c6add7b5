import { checkChoice, checkOptionNames, createProblem, OptionError, type Problem } from "@recourse/core";
import { readMps } from "../mps/read-mps.js";
import { decode, encodingWarning, type SourceFile } from "../text/decode.js";
import { nameParts } from "./choose-files.js";
import type { NoiseContext } from "./context.js";
import { addIndependent } from "./independent.js";
import { GraphDraft } from "./layers.js";
import { ProbabilityCheck } from "./probabilities.js";
import { readStoch } from "./read-stoch.js";
import { readTime } from "./read-time.js";
import { addScenarios } from "./scenarios.js";
import { stageModels } from "./stage-models.js";
import { SymbolTable } from "./symbols.js";

/** The three files of an SMPS problem. */
export interface SmpsFiles {
  readonly core: SourceFile;
  readonly time: SourceFile;
  readonly stoch: SourceFile;
}

/** How to read what the format leaves open. */
export interface SmpsOptions {
  /** Use probabilities that sum to nearly one as written. By default they are scaled to sum to one. */
  readonly keepProbabilities?: boolean;
  /** Where a scenario's unlisted entries come from. Left unset it is the parent, with a warning if that matters. */
  readonly inherit?: "parent" | "core";
}

/** Reads a problem in SMPS. Faults in the files are `FormatError`s, and doubts go into the problem's warnings. */
export function readSmps(files: SmpsFiles, options: SmpsOptions = {}): Problem {
  checkSmpsOptions("readSmps()", options);
  const coreFile = decode("readSmps(): core", files?.core);
  const core = readMps(coreFile);
  const periods = readTime(decode("readSmps(): time", files.time), core);
  const stoch = readStoch(decode("readSmps(): stoch", files.stoch), core, periods);
  const { file } = stoch;
  const context: NoiseContext = {
    file,
    periods,
    symbols: new SymbolTable(file, periods.names.length),
    graph: new GraphDraft(file, periods.names.length),
    probabilities: new ProbabilityCheck(file, options.keepProbabilities ?? false),
    warnings: [...core.warnings, ...periods.warnings, ...stoch.warnings],
  };
  if (coreFile.guessedEncoding && [...core.rows, ...core.columns].some(({ name }) => /[^ -~]/.test(name))) {
    context.warnings.push(encodingWarning(core.file));
  }
  addScenarios(stoch.scenarios, options.inherit, context);
  addIndependent(stoch, context);
  return createProblem({
    name: core.name || nameParts(core.file).base,
    sense: core.sense,
    label: "true",
    ...context.graph.finish(stageModels(core, periods, context.symbols)),
    initialState: new Float64Array(0),
    warnings: [...context.warnings, ...context.probabilities.warnings()],
  });
}

/** Refuses unknown options and values. `otherNames` are options that the caller checks itself. */
export function checkSmpsOptions(place: string, options: SmpsOptions, otherNames: readonly string[] = []): void {
  checkOptionNames(place, options, ["keepProbabilities", "inherit", ...otherNames]);
  if (options.inherit !== undefined) checkChoice(`${place}: inherit`, options.inherit, ["parent", "core"]);
  if (typeof (options.keepProbabilities ?? false) !== "boolean") {
    throw new OptionError(`${place}: keepProbabilities must be true or false.`);
  }
}
