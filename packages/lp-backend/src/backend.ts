import { checkChoice, checkOptionNames, type LpBackend, type Program, type SolverStatistics } from "@recourse/core";
import { HighsModel } from "./highs/highs-model.js";
import { loadedHighs, loadHighs } from "./highs/load.js";
import { KernelModel } from "./kernel/kernel-model.js";

/** Chooses the engines of the built-in backend. */
export interface BackendOptions {
  /**
   * "auto", the default, gives small LPs to the kernel, tries small MILPs by branching on it, and gives all else to
   * HiGHS. "kernel" gives it LPs of any size.
   */
  readonly engine?: "auto" | "highs" | "kernel";
}

/** The kernel's inverse is dense, so its work and memory grow with the square of this. */
const MOST_KERNEL_ROWS = 800;
const MOST_KERNEL_COLUMNS = 5000;

/** Loads the built-in backend. Solvers do this themselves; call it to choose an engine or to wrap one. */
export async function loadBackend(options: BackendOptions = {}): Promise<LpBackend> {
  checkOptionNames("loadBackend()", options, ["engine"]);
  const engine = checkChoice("engine", options.engine ?? "auto", ["auto", "highs", "kernel"]);
  const highs = await loadHighs();
  const suitsKernel = (program: Program, extraRows: number): boolean => {
    if (engine === "highs" || program.quadratic || program.integer.includes(1)) return false;
    const small = program.rowLower.length + extraRows <= MOST_KERNEL_ROWS && program.cost.length <= MOST_KERNEL_COLUMNS;
    return small || engine === "kernel";
  };
  return {
    name: engine,
    suitsBranching: engine !== "highs",
    createModel: (program, extraRows = 0) =>
      suitsKernel(program, extraRows) ? new KernelModel(program) : new HighsModel(highs, program),
  };
}

/** What the checked programs of one run solve on, and their tally. */
export interface Engines {
  readonly backend: LpBackend;
  readonly fallback: LpBackend;
  readonly statistics: SolverStatistics;
}

/** Prepares a run on the given backend, or on the built-in one. */
export async function loadEngines(backend?: LpBackend): Promise<Engines> {
  return {
    backend: backend ?? (await loadBackend()),
    fallback: backend?.fallback ?? (await loadBackend({ engine: "highs" })),
    statistics: emptyTally(),
  };
}

/** For LPs in code that cannot await: the kernel, with HiGHS as the fallback once any solver has loaded it. */
export function kernelEngines(): Engines {
  const fallBack: LpBackend["createModel"] = (program) => {
    const highs = loadedHighs();
    return highs ? new HighsModel(highs, program) : new KernelModel(program);
  };
  return {
    backend: { name: "kernel", createModel: (program) => new KernelModel(program) },
    fallback: { name: "highs", createModel: fallBack },
    statistics: emptyTally(),
  };
}

function emptyTally(): SolverStatistics {
  return { solves: 0, refactorisations: 0, restarts: 0, fallbacks: 0, weakAnswers: 0 };
}
