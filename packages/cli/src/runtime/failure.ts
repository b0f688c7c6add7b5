import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import type { ErrorCode } from "@recourse/core";
import { EXIT } from "./protocol.js";

/** A user's module may load its own copy of core, so our errors are known by their code and not their class. */
const EXIT_CODES: Readonly<Record<ErrorCode, number>> = {
  model: EXIT.input,
  option: EXIT.input,
  format: EXIT.input,
  unsupported: EXIT.input,
  "too-large": EXIT.input,
  infeasible: EXIT.noOptimum,
  solver: EXIT.fault,
};

/** A stack frame, or the place that Node puts above a syntax error. */
const PLACE = /^(?:\s+at (?:async )?(?:.*? \()?)?((?:file:\/\/|\/|[A-Z]:\\).*?):(\d+)(?::\d+\)?)?$/;
const LIBRARY = /[\\/](node_modules|packages[\\/][\w-]+[\\/](dist|bin))[\\/]/;

/** The message and exit code for anything thrown. Only a fault of ours gets a stack trace. */
export function describeFailure(error: unknown): { text: string; exitCode: number } {
  const place = placeInUserCode(error);
  const exitCode = exitCodeOf(error);
  if (exitCode === undefined && place === undefined && error instanceof Error) {
    return { text: `This is a fault in Recourse. Please report it.\n${error.stack}`, exitCode: EXIT.fault };
  }
  const prefix = place === undefined ? "" : `${place.file}:${place.line}: `;
  return { text: prefix + messageOf(error), exitCode: exitCode ?? EXIT.input };
}

/** An error in one phrase. The name is kept where it tells something, as in "TypeError". */
export function messageOf(error: unknown): string {
  const { name = "Error", message } = (error ?? {}) as Partial<Error>;
  if (typeof message !== "string") return typeof error === "string" ? error : `${JSON.stringify(error)} was thrown.`;
  return name === "Error" || exitCodeOf(error) !== undefined ? message : `${name}: ${message}`;
}

/** The innermost line of an error's stack that belongs to no library. */
export function placeInUserCode(error: unknown): { file: string; line: number } | undefined {
  for (const frame of String((error as Error | undefined)?.stack).split(/\r?\n/)) {
    const [, location, line] = PLACE.exec(frame) ?? [];
    if (location === undefined || LIBRARY.test(location)) continue;
    const path = location.startsWith("file:") ? fileURLToPath(location) : location;
    const nearby = relative(".", path);
    return { file: nearby.startsWith("..") ? path : nearby, line: Number(line) };
  }
  return undefined;
}

function exitCodeOf(error: unknown): number | undefined {
  const { name, code } = (error ?? {}) as { name?: string; code: ErrorCode };
  if (name === "RunEnded") return EXIT.interrupted;
  return Object.hasOwn(EXIT_CODES, code) ? EXIT_CODES[code] : undefined;
}
