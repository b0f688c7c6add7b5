import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { defineAssess } from "./commands/assess/define.js";
import { defineAudit } from "./commands/audit/define.js";
import { defineConvert } from "./commands/convert/define.js";
import { defineExample } from "./commands/example/define.js";
import { defineInspect } from "./commands/inspect/define.js";
import { defineSimulate } from "./commands/simulate/define.js";
import { defineSolve } from "./commands/solve/define.js";
import { EXIT } from "./runtime/protocol.js";
import { supervise } from "./runtime/supervise.js";
import { Terminal } from "./runtime/terminal.js";

/** Each is a folder of `commands/`: `define.ts` declares its flags, and `run.ts` is loaded only to run it. */
const COMMANDS = [defineSolve, defineAssess, defineInspect, defineConvert, defineSimulate, defineAudit, defineExample];
const RESERVED_COMMANDS = ["worker"];

/** Runs the command line, and returns the exit code. */
export async function main(words: readonly string[]): Promise<number> {
  const terminal = new Terminal();
  let exitCode: number = EXIT.result;
  const program = new Command("recourse")
    .description("Optimisation under uncertainty, with bounds that say what they prove.")
    .version(createRequire(import.meta.url)("../package.json").version)
    .exitOverride();
  for (const define of COMMANDS) {
    const command = define(program).action(async () => {
      const job = { command: command.name(), operands: command.args, flags: command.opts() };
      exitCode = await supervise(job, terminal);
    });
  }
  for (const name of RESERVED_COMMANDS) {
    program
      .command(name, { hidden: true })
      .helpOption(false)
      .allowUnknownOption()
      .allowExcessArguments()
      .action(() => program.error(`error: "${name}" is not available in this release. See recourse --help.`));
  }
  try {
    await program.parseAsync(words, { from: "user" });
    return exitCode;
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? EXIT.result : EXIT.input;
  }
}
