import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { OptionError, RecourseError, suggestName } from "@recourse/core";
import { cpuStopwatch } from "./measure.js";
import { fixed, Report } from "./report.js";
import type { Context, Effort, Study } from "./study.js";

/** What a run reads and writes. */
export interface Surroundings {
  readonly studies: readonly Study[];
  /** The folder of public instances. */
  readonly instances: string | undefined;
  readonly write: (text: string) => void;
}

/** Runs the studies that `args` name, and returns the exit code. Bad usage throws an `OptionError`. */
export async function validate(args: string[], { studies, instances, write }: Surroundings): Promise<number> {
  const { effort, names, help } = readArguments(args);
  if (help) {
    write(usage(studies));
    return 0;
  }
  const chosen = names.length > 0 ? names.map((name) => studyNamed(name, studies)) : studies;
  if (instances && !existsSync(instances)) {
    throw new OptionError(`RECOURSE_INSTANCES names ${instances}, which does not exist. Correct it, or unset it.`);
  }
  const report = new Report(write);
  const context: Context = { effort, report, instance: (...parts) => join(instances ?? "", ...parts) };
  const skipped = chosen.filter((study) => study.needsInstances && !instances);
  for (const study of chosen) {
    report.heading(`${study.name}: ${study.summary}`);
    if (skipped.includes(study))
      report.text("Skipped: it reads the public instances, and RECOURSE_INSTANCES is not set.");
    else await runStudy(study, context);
  }
  const { failures } = report;
  const tally = `Studies run: ${chosen.length - skipped.length}. Skipped: ${skipped.length}. Failed checks: ${failures.length}.`;
  report.text([tally, ...failures.map((claim) => `- ${claim}`)].join("\n"));
  return failures.length > 0 ? 1 : 0;
}

/** A study that throws has failed, and the others still run. */
async function runStudy(study: Study, context: Context): Promise<void> {
  const { report } = context;
  const seconds = cpuStopwatch();
  try {
    await study.run(context);
  } catch (error) {
    const detail = error instanceof RecourseError ? error.message : ((error as Error)?.stack ?? String(error));
    report.text(`${report.check(false, `${study.name} runs to its end`)}: ${detail}`);
  }
  report.text(`The study took ${fixed(seconds(), 1)} CPU seconds.`);
}

function readArguments(args: string[]): { effort: Effort; names: string[]; help: boolean } {
  const flag = { type: "boolean", default: false } as const;
  try {
    const { values, positionals } = parseArgs({
      // pnpm passes on the separator of `pnpm validate -- --quick`.
      args: args.filter((arg) => arg !== "--"),
      options: { quick: flag, full: flag, help: flag },
      allowPositionals: true,
    });
    if (values.quick && values.full) throw new Error("Give --quick or --full, not both");
    return {
      effort: values.quick ? "quick" : values.full ? "full" : "standard",
      names: positionals,
      help: values.help,
    };
  } catch (error) {
    throw new OptionError(`${(error as Error).message.split(". ")[0]}. See --help.`);
  }
}

function studyNamed(name: string, studies: readonly Study[]): Study {
  const study = studies.find((candidate) => candidate.name === name);
  if (study) return study;
  const known = studies.map((candidate) => candidate.name);
  throw new OptionError(`There is no study "${name}". ${suggestName(name, known)}`);
}

function usage(studies: readonly Study[]): string {
  return [
    "validate [--quick | --full] [STUDY…]",
    "",
    "  --quick  small sizes, for CI",
    "  --full   the papers' own sizes, which take hours",
    "",
    "RECOURSE_INSTANCES names the folder of public instances. Studies, all by default:",
    "",
    ...studies.map(({ name, summary }) => `  ${name.padEnd(19)}${summary}`),
    "",
  ].join("\n");
}
