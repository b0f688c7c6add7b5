import type { Column, Program, Row } from "../problem/program.js";

/** How a solve ended. After `limit`, a MILP may still have an incumbent and a proven bound. */
export type LpStatus = "optimal" | "infeasible" | "unbounded" | "limit" | "failed";

/** Limits on one solve. */
export interface LpLimits {
  readonly seconds?: number;
  /** The relative gap at which a MILP counts as solved. Defaults to 1e-9. */
  readonly gap?: number;
}

/** The status of each column and row: 0 at its lower bound, 1 basic, 2 at its upper bound, 3 free and at zero. */
export interface Basis {
  readonly columns: Uint8Array;
  readonly rows: Uint8Array;
}

/** The edits that a program takes between solves. Indices never shift. */
export interface ProgramEditor {
  setColumnBounds(column: number, lower: number, upper: number): void;
  setRowBounds(row: number, lower: number, upper: number): void;
  setCost(column: number, cost: number): void;
  setCoefficient(row: number, column: number, value: number): void;
  /** Appends a column with no entries. */
  addColumn(column: Column): void;
  addRow(row: Row): void;
  /** Overwrites a row. An empty row without limits deletes it in effect. */
  replaceRow(index: number, row: Row): void;
}

/**
 * A persistent LP, MILP or QP. Nothing it returns is trusted: `@recourse/lp-backend` checks each answer against the
 * original data. Its arrays may be longer than the program, and are valid until the next solve.
 */
export interface LpModel extends ProgramEditor {
  /** Set if empty rows have no effect on any digit of an answer. Policies then reuse the model between decisions. */
  readonly ignoresEmptyRows?: boolean;
  /** Starts from the last basis where there is one. */
  solve(limits?: LpLimits): LpStatus;
  /** The value of each column; undefined when a solve ends without a point. */
  primal(): Float64Array | undefined;
  /**
   * One multiplier for each row, positive where its lower end binds. After `optimal` they are the duals; after
   * `infeasible`, a Farkas ray. Undefined when the engine has neither.
   */
  multipliers(): Float64Array | undefined;
  /** For a MILP, the lower bound that the search has proved, offset included. */
  provenBound(): number;
  getBasis(): Basis | undefined;
  /**
   * Forgets all working data and starts from `basis`, or cold without one. Columns and rows beyond its length start
   * nonbasic and basic. What follows depends only on the program and this basis.
   */
  setBasis(basis?: Basis): void;
  dispose(): void;
}

/** Makes solver models. */
export interface LpBackend {
  readonly name: string;
  /** `extraRows` estimates how many rows will be added, for a backend that chooses its engine by size. */
  createModel(program: Program, extraRows?: number): LpModel;
  /** Set if small LPs re-solve so fast that a small MILP is first tried by branching on its relaxation. */
  readonly suitsBranching?: boolean;
  /** Takes over a solve whose answers fail the checks. Defaults to HiGHS. */
  readonly fallback?: LpBackend;
}

/** How hard the engines had to work. */
export interface SolverStatistics {
  solves: number;
  /** Answers that failed the check and were solved again from a fresh factorisation. */
  refactorisations: number;
  /** Solves repeated from no basis. */
  restarts: number;
  /** Solves handed to the fallback engine. */
  fallbacks: number;
  /** Feasible answers whose multipliers proved less than their value. Their cuts are valid, but not tight. */
  weakAnswers: number;
}
