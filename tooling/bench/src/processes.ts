import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** What one whole process took, from start to exit. */
export interface Measurement {
  readonly seconds: number;
  /** On all threads, so with Node's compiler and garbage collector. */
  readonly cpuSeconds: number;
  readonly megabytes: number;
  readonly output: string;
  /** Whether it was stopped at the cap, so that the times are lower bounds. */
  readonly capped: boolean;
}

/** How to run a process. */
export interface RunOptions {
  /** A file for standard input. */
  readonly input?: string;
  readonly capSeconds?: number;
}

/** The fields of `recourse solve --json` that the benchmarks read. */
export interface Solved {
  readonly status: string;
  readonly iterations: number;
  readonly lower: { readonly value: number };
  readonly upper: { readonly value: number };
  readonly statistics: { readonly solves: number; readonly restarts: number; readonly fallbacks: number };
}

const GNU_TIME = "/usr/bin/time";
const TIMED_OUT = 124;

/** A path relative to this workspace. */
export function inWorkspace(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}

/** Runs and measures commands, one at a time. */
export class Runner {
  /** A scratch folder. */
  readonly folder: string;

  constructor(folder: string) {
    if (!existsSync(GNU_TIME)) throw new Error(`The benchmarks need ${GNU_TIME}. Install Debian's package "time".`);
    this.folder = folder;
  }

  run(command: readonly string[], { input, capSeconds }: RunOptions = {}): Measurement {
    const report = join(this.folder, "time.txt");
    const cap = capSeconds === undefined ? [] : ["timeout", String(capSeconds)];
    const child = spawnSync(GNU_TIME, ["-o", report, "-f", "%e %U %S %M", ...cap, ...command], {
      input: input && readFileSync(input),
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    });
    const capped = capSeconds !== undefined && child.status === TIMED_OUT;
    if (child.status !== 0 && !capped) throw new Error(`${command.join(" ")} failed:\n${child.stderr}`);
    const lastLine = readFileSync(report, "utf8").trim().split("\n").at(-1) as string;
    const [seconds, user, system, kilobytes] = lastLine.split(" ").map(Number);
    return { seconds, cpuSeconds: user + system, megabytes: kilobytes / 1024, output: child.stdout, capped };
  }

  recourse(...words: readonly (string | number)[]): Measurement {
    const binary = inWorkspace("node_modules/@recourse/cli/bin/recourse.js");
    return this.run([process.execPath, binary, ...words.map(String)]);
  }

  solve(path: string, ...flags: readonly (string | number)[]): Measurement & Solved {
    const measurement = this.recourse("solve", path, ...flags, "--json");
    return { ...(JSON.parse(measurement.output) as Solved), ...measurement };
  }
}
