import { type Basis, type LpLimits, type Problem, SolverError } from "@recourse/core";
import type { Engines } from "@recourse/lp-backend";
import type { Scenario } from "../scenario-tree.js";
import { piecewisePenalty, quadraticPenalty, type Rewrite, solveDirectly, withoutObjective } from "./direct.js";
import type { Vertex } from "./hull.js";
import { type PathProgram, PathPrograms, type ScenarioPoint } from "./path-program.js";
import { liftedPenalty, type Penalty, withoutRoots } from "./penalty.js";
import { simplicialDecomposition } from "./simplicial.js";

/** What a scenario's solves hand to the next. */
export interface Memory {
  /** Feasible points, weighted to give the last solution. */
  readonly vertices: readonly Vertex[];
  readonly basis?: Basis;
}

/** What every task states. */
export interface Task {
  readonly scenario: Scenario;
  readonly memory: Memory;
  readonly limits?: LpLimits;
}

/** The answer to `min h(x) + multipliers·x`. */
export interface LagrangianAnswer {
  /** Proved. Infinity if the scenario is infeasible, and -Infinity if nothing could be proved. */
  readonly bound: number;
  readonly point: ScenarioPoint | undefined;
}

/** The answer to the scenario problem (4). */
export interface ProximalAnswer {
  /** Undefined if every way of solving it failed. */
  readonly point: ScenarioPoint | undefined;
  readonly memory: Memory;
  /** Whether the first way failed. */
  readonly replaced: boolean;
}

/** From this many rows on, a scenario's own basis is worth a factorisation. */
const LEAST_ROWS_FOR_BASES = 40;

/** Solves one scenario at a time. Tasks and answers are plain data, and it keeps nothing about any one scenario. */
export class ScenarioSolver {
  private readonly programs: PathPrograms;
  /** The same programs, lifted if they have quadratic costs. */
  private readonly linearPrograms: PathPrograms;
  private readonly hasIntegers: boolean;
  private readonly engines: Engines;

  constructor(problem: Problem, engines: Engines) {
    this.programs = new PathPrograms(problem, engines, false);
    this.linearPrograms = problem.traits.quadratic ? new PathPrograms(problem, engines, true) : this.programs;
    this.hasIntegers = problem.traits.integer;
    this.engines = engines;
  }

  /** One term of the dual function. It has no proximal term. */
  lagrangian(task: Task, multipliers: Float64Array): LagrangianAnswer {
    const program = this.programs.load(task.scenario);
    if (task.memory.basis && this.programs === this.linearPrograms) program.lp.setBasis(task.memory.basis);
    program.setPrices(multipliers);
    const status = unlessFailing(() => program.lp.solve(task.limits));
    if (status === "infeasible") return { bound: Infinity, point: undefined };
    if (status === undefined || status === "unbounded") return { bound: -Infinity, point: undefined };
    const { bound, objective } = program.lp.answer;
    return { bound, point: objective < Infinity ? program.point(multipliers) : undefined };
  }

  /** Any solution, for a scenario that has no best one. */
  feasiblePoint(task: Task): ScenarioPoint | undefined {
    return this.directly(this.programs.load(task.scenario), withoutObjective, task);
  }

  /** Tries the fastest way that suits the model, and then the others. */
  proximal(task: Task, penalty: Penalty): ProximalAnswer {
    const deadline = task.limits?.seconds === undefined ? Infinity : performance.now() + 1000 * task.limits.seconds;
    const answer = this.hasIntegers ? undefined : unlessFailing(() => this.decompose(task, penalty));
    if (answer) return answer;
    let replaced = !this.hasIntegers;
    for (const way of this.hasIntegers ? [piecewisePenalty, quadraticPenalty] : [quadraticPenalty, piecewisePenalty]) {
      // Running out of time is no failure.
      if (performance.now() >= deadline) return { point: undefined, memory: task.memory, replaced: false };
      const point = this.directly(this.programs.load(task.scenario), way(penalty), task);
      if (point) return { point, memory: memoryOf(point), replaced };
      replaced = true;
    }
    return { point: undefined, memory: task.memory, replaced };
  }

  dispose(): void {
    for (const programs of new Set([this.programs, this.linearPrograms])) programs.dispose();
  }

  private decompose(task: Task, penalty: Penalty): ProximalAnswer | undefined {
    const program = this.linearPrograms.load(task.scenario);
    const { lp, columns } = program;
    if (task.memory.basis) lp.setBasis(task.memory.basis);
    const fits = task.memory.vertices[0]?.state.length === columns.length;
    const { vertices } = fits ? task.memory : memoryOf(this.directly(program, withoutObjective, task));
    if (vertices.length === 0) return undefined;
    const hull = simplicialDecomposition(program, liftedPenalty(penalty, columns.length), vertices, task.limits);
    if (hull === undefined) return undefined;
    const basis = lp.data.rowCount >= LEAST_ROWS_FOR_BASES ? lp.getBasis() : undefined;
    const point = withoutRoots(hull, penalty.centre.length);
    return { point, memory: { vertices: hull.vertices, basis }, replaced: false };
  }

  private directly(program: PathProgram, rewrite: Rewrite, { limits }: Task): ScenarioPoint | undefined {
    return unlessFailing(() => solveDirectly(program, rewrite, this.engines, limits));
  }
}

/** The memory of a scenario of which one solution is known, or none. */
export function memoryOf(point: ScenarioPoint | undefined): Memory {
  return { vertices: point ? [{ ...point, weight: 1 }] : [] };
}

function unlessFailing<Value>(solve: () => Value): Value | undefined {
  try {
    return solve();
  } catch (error) {
    if (error instanceof SolverError) return undefined;
    throw error;
  }
}
