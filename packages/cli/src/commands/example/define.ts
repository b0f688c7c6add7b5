import type { Command } from "commander";
import { withExamples } from "../../flags.js";
import { addSolveFlags } from "../solve/define.js";

/** Adds `example`. */
export function defineExample(program: Command): Command {
  const command = program
    .command("example")
    .description("solve a built-in example, or list them")
    .argument("[name]", "the example to solve");
  return withExamples(
    addSolveFlags(command),
    "",
    "hydrothermal",
    "portfolio --risk mean-avar:0.5,0.25 --iterations 50",
  );
}
