import { spawn } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { afterAll, expect } from "vitest";

const BINARY = fileURLToPath(new URL("../bin/recourse.js", import.meta.url));

const CORE = fileURLToPath(new URL("../../core", import.meta.url));

/** A temporary copy of the fixtures, and ways to run the built command in it. Modules get a core of their own. */
export function workspace({ ownCore = true } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "recourse-cli-"));
  cpSync(fileURLToPath(new URL("fixtures", import.meta.url)), folder, { recursive: true });
  for (const part of ownCore ? ["package.json", "dist"] : []) {
    cpSync(join(CORE, part), join(folder, "node_modules/@recourse/core", part), { recursive: true });
  }
  const stops: (() => void)[] = [];
  afterAll(() => {
    for (const stop of stops) stop();
    rmSync(folder, { recursive: true, maxRetries: 3 });
  });
  const path = (name: string) => join(folder, name);

  function start(line: string) {
    const child = spawn(process.execPath, [BINARY, ...line.split(" ")], { cwd: folder });
    stops.push(() => child.kill("SIGKILL"));
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"] as const) {
      child[name].setEncoding("utf8").on("data", (chunk) => {
        output[name] += chunk;
      });
    }
    const ended = new Promise<typeof output & { code: number | null }>((resolve) =>
      child.on("close", (code) => resolve({ ...output, code })),
    );
    const until = async (condition: () => boolean) => {
      while (!condition()) {
        expect(child.exitCode, output.stderr).toBeNull();
        await sleep(5);
      }
    };
    return { child, output, ended, until };
  }

  const run = (line: string) => start(line).ended;
  return {
    path,
    start,
    run,
    exists: (name: string) => existsSync(path(name)),
    read: (name: string) => readFileSync(path(name), "utf8"),
    write: (name: string, text: string) => writeFileSync(path(name), text),
    /** The one object that a run prints with --json. */
    async json(line: string, exitCode = 0) {
      const { code, stdout, stderr } = await run(`${line} --json`);
      expect(code, stderr).toBe(exitCode);
      return JSON.parse(stdout);
    },
    /** Expects exit code 2 with the message, no answer and no stack trace. */
    async refuses(line: string, message: RegExp) {
      const { code, stdout, stderr } = await run(line);
      expect(stderr).toMatch(message);
      expect(stderr).not.toMatch(/^\s+at /m);
      expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
    },
  };
}
