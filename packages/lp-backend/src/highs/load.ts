import { SolverError } from "@recourse/core";
import type { Highs } from "highs";

let loading: Promise<Highs> | undefined;
let loaded: Highs | undefined;

/** The one HiGHS runtime of this thread. */
export function loadHighs(): Promise<Highs> {
  const silent = (): void => {};
  loading ??= import("highs")
    .then((module) => module.default({ print: silent, printErr: silent }))
    .then((highs) => (loaded = highs))
    .catch((error: unknown) => {
      loading = undefined;
      throw highsError("load", error);
    });
  return loading;
}

/** The runtime, if some solver has loaded it already. */
export function loadedHighs(): Highs | undefined {
  return loaded;
}

/** An allocation that fails aborts the WebAssembly module, without a reason. */
const ABORTED =
  "it aborted, most likely because its 2 GiB of memory ran out. Set a time limit or a wider gap, or use a method that decomposes the problem.";

/** Restates an exception from HiGHS. The original is dropped, since printing it dumps the whole minified module. */
export function highsError(action: string, error: unknown): SolverError {
  const message = error instanceof Error ? error.message : String(error);
  const cause = message.startsWith("Aborted(") ? ABORTED : message.slice(0, 300);
  return new SolverError(`HiGHS could not ${action}: ${cause}`);
}
