import type { Progress } from "@recourse/core";

/** The exit codes. */
export const EXIT = { result: 0, fault: 1, input: 2, noOptimum: 3, interrupted: 130 } as const;

/** A parsed command line. */
export interface Job<Flags = object> {
  readonly command: string;
  readonly operands: readonly string[];
  readonly flags: Flags;
}

/** What the thread that runs a command tells the one that owns the terminal. */
export type Message =
  | { readonly kind: "print" | "note" | "warning" | "error" | "activity"; readonly text: string }
  | { readonly kind: "progress"; readonly progress: Progress }
  | { readonly kind: "stops-itself" }
  | { readonly kind: "if-abandoned"; readonly answer: string | object }
  | { readonly kind: "done"; readonly exitCode: number };
