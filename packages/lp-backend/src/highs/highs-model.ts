import type { Basis, Column, LpLimits, LpModel, LpStatus, Program, Row } from "@recourse/core";
import type { Highs, Model, Solution } from "highs";
import { highsError } from "./load.js";
import { modelData } from "./model-data.js";

const OPTIONS = {
  output_flag: false,
  // Tighter than the checks that follow, and nothing in the data is dropped or refused for its size.
  primal_feasibility_tolerance: 1e-9,
  dual_feasibility_tolerance: 1e-9,
  mip_feasibility_tolerance: 1e-7,
  small_matrix_value: 1e-12,
  large_matrix_value: 1e30,
  mip_abs_gap: 1e-9,
};

/** HiGHS adds this to a QP's whole diagonal. With less, its solver crashes on some singular Hessians. */
const QP_REGULARISATION = 1e-7;

/** On small MILPs these cost several times more than the search that they are meant to shorten. */
const SMALL_MILP_OPTIONS = {
  // Presolve also loops for ever on a few of them, past any time limit.
  presolve: "off",
  mip_heuristic_run_feasibility_jump: false,
  mip_heuristic_run_rins: false,
  mip_heuristic_run_rens: false,
  mip_heuristic_run_root_reduced_cost: false,
  mip_detect_symmetry: false,
  mip_allow_restart: false,
};
const SMALL_MILP_COLUMNS = 100;

const BASIC = 1;

/** A persistent HiGHS model. */
export class HighsModel implements LpModel {
  private readonly highs: Highs;
  private readonly model: Model;
  private readonly quadratic: boolean;
  /** HiGHS holds the costs multiplied by this. It is 1 without integers. */
  private readonly costFactor: number;
  private integer: boolean;
  private status: LpStatus = "failed";
  private solution: Solution | undefined;
  private limits: Required<LpLimits> = { seconds: Infinity, gap: Number.NaN };

  constructor(highs: Highs, program: Program) {
    this.highs = highs;
    this.integer = program.integer.includes(1);
    this.quadratic = program.quadratic !== undefined;
    this.costFactor = this.integer ? liftingFactor(program.cost) : 1;
    this.model = guarded("create a model", () => highs.createModel());
    const size = program.cost.length + program.rowLower.length;
    try {
      this.model.options.set({ ...OPTIONS, qp_iteration_limit: 1000 + 20 * size });
      if (this.integer && program.cost.length <= SMALL_MILP_COLUMNS) this.model.options.set(SMALL_MILP_OPTIONS);
      const cost = program.cost.map((value) => this.costFactor * value);
      this.model.passModel(modelData({ ...program, cost, offset: this.costFactor * program.offset }));
    } catch (error) {
      this.model.dispose();
      throw highsError("take the model", error);
    }
  }

  setColumnBounds(column: number, lower: number, upper: number): void {
    guarded("change a column's bounds", () => this.model.changeColBounds(column, lower, upper));
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    guarded("change a row's bounds", () => this.model.changeRowBounds(row, lower, upper));
  }

  setCost(column: number, cost: number): void {
    guarded("change a cost", () => this.model.changeColCost(column, this.costFactor * cost));
  }

  setCoefficient(row: number, column: number, value: number): void {
    guarded("change a coefficient", () => this.model.changeCoefficient(row, column, value));
  }

  addColumn({ cost, lower, upper, integer }: Column): void {
    guarded("add a column", () => {
      this.model.addCol(this.costFactor * cost, lower, upper, { indices: [], values: [] });
      if (integer) this.model.changeColIntegrality(this.model.getDimensions().numCols - 1, 1);
    });
    this.integer ||= integer === true;
  }

  addRow({ columns, values, lower, upper }: Row): void {
    const entries = { indices: Int32Array.from(columns), values: Float64Array.from(values) };
    guarded("add a row", () => this.model.addRow(lower, upper, entries));
  }

  replaceRow(index: number, row: Row): void {
    const former = guarded("read a row", () => this.model.getRows({ kind: "range", from: index, to: index }));
    const entries = new Map(Array.from(former.matrix.indices, (column) => [column, 0]));
    for (let entry = 0; entry < row.columns.length; entry++) entries.set(row.columns[entry], row.values[entry]);
    for (const [column, value] of entries) this.setCoefficient(index, column, value);
    this.setRowBounds(index, row.lower, row.upper);
  }

  solve({ seconds = Infinity, gap = 1e-9 }: LpLimits = {}): LpStatus {
    this.solution = undefined;
    this.status = guarded("solve", () => {
      if (seconds !== this.limits.seconds || gap !== this.limits.gap) {
        this.model.options.set({ time_limit: Math.max(0, Math.min(seconds, 1e30)), mip_rel_gap: gap });
        this.limits = { seconds, gap };
      }
      let status = this.run();
      if (status === "infeasible" && !this.integer && !this.quadratic) status = this.confirmInfeasible();
      return status === "optimal" && this.quadratic ? this.removeRegularisation() : status;
    });
    return this.status;
  }

  primal(): Float64Array | undefined {
    const feasible = this.highs.constants.solutionStatus.feasible;
    const hasIncumbent = this.status === "limit" && this.info("primal_solution_status") === feasible;
    return this.status === "optimal" || hasIncumbent ? this.readSolution().colValue : undefined;
  }

  multipliers(): Float64Array | undefined {
    if (this.integer) return undefined;
    if (this.status === "optimal") return this.readSolution().rowDual;
    return this.status === "infeasible"
      ? guarded("find a ray", () => this.model.raw.getDualRay().value?.values)
      : undefined;
  }

  provenBound(): number {
    return this.integer && this.info("mip_node_count") >= 0 ? this.info("mip_dual_bound") / this.costFactor : -Infinity;
  }

  getBasis(): Basis | undefined {
    // HiGHS hands out a basis only between a run and the next edit.
    const solved = this.model.getModelStatus() !== this.highs.constants.modelStatus.notSet;
    if (this.integer || this.quadratic || !solved || this.info("basis_validity") !== 1) return undefined;
    const { colStatus, rowStatus } = guarded("read the basis", () => this.model.getBasis());
    const portable = (status: number): number => (status > 3 ? 0 : status);
    return { columns: Uint8Array.from(colStatus, portable), rows: Uint8Array.from(rowStatus, portable) };
  }

  setBasis(basis?: Basis): void {
    guarded("take a basis", () => {
      this.model.clearSolver();
      if (basis === undefined) return;
      const { numCols, numRows } = this.model.getDimensions();
      const colStatus = Int32Array.from({ length: numCols }, (_, column) => basis.columns[column] ?? 0);
      const rowStatus = Int32Array.from({ length: numRows }, (_, row) => basis.rows[row] ?? BASIC);
      // A basis that HiGHS refuses leaves a cold start, which is only slower.
      this.model.raw.setBasis({ colStatus, rowStatus });
    });
  }

  dispose(): void {
    this.model.dispose();
  }

  private run(): LpStatus {
    const statuses = this.highs.constants.modelStatus;
    switch (this.runOnce()) {
      case statuses.optimal:
        return "optimal";
      case statuses.empty: {
        // HiGHS keeps no solution for a program without columns.
        const [columns, rows] = [new Float64Array(0), new Float64Array(this.model.getDimensions().numRows)];
        this.solution = { colValue: columns, colDual: columns, rowValue: rows, rowDual: rows };
        return "optimal";
      }
      case statuses.infeasible:
        return "infeasible";
      case statuses.unbounded:
        return "unbounded";
      case statuses.unboundedOrInfeasible:
        return this.settleUnboundedOrInfeasible();
      case statuses.timeLimit:
        return "limit";
      default:
        return "failed";
    }
  }

  private runOnce(): number {
    // The time limit counts all runs of a model together.
    if (this.limits.seconds < Infinity) this.model.zeroAllClocks();
    try {
      this.model.raw.run();
    } catch (error) {
      // The QP solver traps on some badly scaled problems, which another method then solves.
      if (this.quadratic) return this.highs.constants.modelStatus.solveError;
      throw error;
    }
    return this.model.getModelStatus();
  }

  /** Presolve leaves no ray, and calls some barely feasible LPs infeasible. The simplex method settles both. */
  private confirmInfeasible(): LpStatus {
    if (this.info("basis_validity") === 1) return "infeasible";
    this.model.options.set({ presolve: "off" });
    const status = this.run();
    this.model.options.set({ presolve: "choose" });
    return status;
  }

  /** Without costs, only infeasibility remains. */
  private settleUnboundedOrInfeasible(): LpStatus {
    const statuses = this.highs.constants.modelStatus;
    const status = this.withCosts(
      () => 0,
      () => this.runOnce(),
    );
    if (status === statuses.optimal) return "unbounded";
    return status === statuses.infeasible || status === statuses.unboundedOrInfeasible ? "infeasible" : "failed";
  }

  /** Centres the regularising term on the solution and solves again: a proximal step, which removes the duals' bias. */
  private removeRegularisation(): LpStatus {
    const centre = this.model.getSolution().colValue;
    if (!centre.every(Number.isFinite)) return "failed";
    return this.withCosts(
      (cost, column) => cost - QP_REGULARISATION * centre[column],
      () => {
        if (this.runOnce() !== this.highs.constants.modelStatus.optimal) return "failed";
        this.solution = this.model.getSolution();
        return "optimal";
      },
    );
  }

  private withCosts<Value>(change: (cost: number, column: number) => number, use: () => Value): Value {
    const all = { kind: "range", from: 0, to: this.model.getDimensions().numCols - 1 } as const;
    const { cost } = this.model.getCols(all);
    this.model.changeColsCost(all, cost.map(change));
    const value = use();
    this.model.changeColsCost(all, cost);
    return value;
  }

  private readSolution(): Solution {
    this.solution ??= guarded("read the solution", () => this.model.getSolution());
    return this.solution;
  }

  /** NaN when HiGHS has no current value. */
  private info(name: string): number {
    return Number(guarded(`read ${name}`, () => this.model.raw.getInfoValue(name).value));
  }
}

/** The search prunes by absolute tolerances, and its bound cannot be checked, so costs that are all small are raised. */
function liftingFactor(costs: Float64Array): number {
  const largest = costs.reduce((most, cost) => Math.max(most, Math.abs(cost)), 0);
  return largest > 1e-100 && largest < 1 ? 2 ** Math.ceil(-Math.log2(largest)) : 1;
}

function guarded<Value>(action: string, call: () => Value): Value {
  try {
    return call();
  } catch (error) {
    throw highsError(action, error);
  }
}
