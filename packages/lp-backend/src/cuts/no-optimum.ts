import type { Conflict } from "@recourse/core";

/** Thrown by an `Approximation` whose problem has no optimum. Methods turn it into their result's status. */
export class NoOptimum extends Error {
  override readonly name = "NoOptimum";
  readonly status: "infeasible" | "unbounded";
  readonly conflicts: readonly Conflict[] | undefined;

  constructor(status: "infeasible" | "unbounded", message: string, conflicts?: readonly Conflict[]) {
    super(message);
    this.status = status;
    this.conflicts = conflicts;
  }
}
