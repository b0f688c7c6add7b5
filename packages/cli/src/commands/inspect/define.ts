import type { Command } from "commander";
import { problemCommand, withExamples } from "../../flags.js";

/** Adds `inspect`. */
export function defineInspect(program: Command): Command {
  const command = problemCommand(program, "inspect")
    .description("show a problem's size, traits and scaling, and the methods that apply")
    .option("--json", "print the same as one JSON object");
  return withExamples(command, "models/lands", "model.mjs --json");
}
