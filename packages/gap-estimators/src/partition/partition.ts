import {
  checkChoice,
  checkNumber,
  checkProblem,
  OptionError,
  type Problem,
  provenBound,
  type SampleSolver,
  UnsupportedError,
} from "@recourse/core";
import type { Box } from "@recourse/sampling";
import type { Assessment, ProcedureOptions } from "../assessment.js";
import { createContext } from "../context.js";
import { notCertified, ProcedureRun, type Verdict } from "../run.js";
import { type ConvexProblem, ConvexRecourse, checkConvexProblem } from "./convex-recourse.js";
import { edmundsonMadansky } from "./edmundson-madansky.js";
import { linearRecourse } from "./linear-recourse.js";
import { type JensenSolution, type RecourseModel, requireAbove } from "./recourse-model.js";
import { type SplittingRule, splitCell } from "./splitting.js";

/** What SAM and SSAM share. */
export interface PartitionOptions extends ProcedureOptions {
  /** Solves the problem on the cells' means. A compiled problem needs one; a `ConvexProblem` takes none. */
  readonly solver?: SampleSolver;
  /** Defaults to "curvature" where the recourse function returns one, and else to "linearisation". */
  readonly splitting?: SplittingRule;
  /** Each iteration splits the worst cells, until they hold over this share of the error. Defaults to 0.5. */
  readonly share?: number;
  /**
   * A run that has not stopped by then is not certified. Defaults to 200. With 1, the bounds are the classical
   * ones.
   */
  readonly iterations?: number;
  /** Likewise. Defaults to 10,000. */
  readonly maxCells?: number;
}

/** An assessment, with the size of the last partition. */
export interface PartitionResult extends Assessment {
  readonly cells: number;
}

/** The Edmundson-Madansky bound at one decision. */
export interface CornerBound {
  readonly upper: number;
  /** Each cell's part of the distance to the Jensen bound at that decision (eq. 5). */
  readonly errors: number[];
}

const OPTIONS = ["solver", "splitting", "share", "iterations", "maxCells"];

/** A partition of the support that is refined while a procedure runs. */
export class Partition {
  readonly run: ProcedureRun;
  readonly model: RecourseModel;
  readonly share: number;
  cells: readonly Box[];
  iteration = 0;
  /** The best Jensen bound so far. */
  lower: number = -Infinity;
  private readonly rule: SplittingRule | undefined;
  private readonly mostIterations: number;
  private readonly mostCells: number;

  /** Checks the problem and the shared options, and refuses any name outside them and `ownNames`. */
  static async start(
    method: string,
    problem: Problem | ConvexProblem,
    options: PartitionOptions,
    ownNames: readonly string[],
  ): Promise<Partition> {
    const names = [...OPTIONS, ...ownNames];
    if (typeof problem === "object" && problem !== null && "recourse" in problem) {
      checkConvexProblem(`${method}()`, problem);
      const run = await ProcedureRun.start(method, problem.firstStage, options, names);
      if (options.solver)
        throw new OptionError(`${method}: a recourse function is solved by cutting planes. Leave out solver.`);
      return new Partition(run, new ConvexRecourse(problem, run), options);
    }
    checkProblem(`${method}()`, problem);
    const run = await ProcedureRun.start(method, problem, options, names);
    return new Partition(run, linearRecourse(createContext(problem, run, options.solver)), options);
  }

  private constructor(
    run: ProcedureRun,
    model: RecourseModel,
    { splitting, share, iterations, maxCells }: PartitionOptions,
  ) {
    if (!model.support.independent) {
      throw new UnsupportedError(
        `${run.method}() does not apply: some symbols share a joint law, and boxes need independent ones. Write them ` +
          "as affine functions of independent factors, or use replicatedBounds().",
      );
    }
    this.run = run;
    this.model = model;
    this.cells = [model.support];
    this.rule =
      splitting && checkChoice(`${run.method}: splitting`, splitting, ["curvature", "slopes", "linearisation"]);
    this.share = checkNumber(`${run.method}: share`, share ?? 0.5, { min: 0, below: 1 });
    this.mostIterations = run.count("iterations", iterations ?? 200);
    this.mostCells = run.count("maxCells", maxCells ?? 10_000);
  }

  /** Calls `step` on the minimiser of each Jensen bound, until it gives a verdict and not cells to split. */
  async refine(step: (solution: JensenSolution) => Promise<Verdict | Set<Box>>): Promise<PartitionResult> {
    const result = await this.run.finish(async () => {
      for (;;) {
        const solution = await this.model.minimise(this.cells);
        this.lower = Math.max(this.lower, solution.bound);
        this.iteration++;
        const next = await step(solution);
        const verdict = next instanceof Set ? await this.split(next, solution) : next;
        if (verdict) return verdict;
      }
    });
    return { ...result, cells: this.cells.length };
  }

  /** Eq. 3. Every cell must be bounded. */
  async cornerBound(solution: JensenSolution): Promise<CornerBound> {
    let upper = solution.firstCost;
    const errors: number[] = [];
    for (const cell of this.cells) {
      const atCorners = await this.run.clock.finish(edmundsonMadansky(cell, solution.value));
      const atMean = solution.value(cell.mean);
      requireAbove(atCorners, atMean);
      upper += cell.mass * atCorners;
      errors.push(cell.mass * (atCorners - atMean));
    }
    return { upper, errors };
  }

  /** Reports a decision whose cost is proved to be at most `upper`. */
  noteProven({ firstStage }: JensenSolution, upper: number): void {
    const { label } = this.model;
    // Round-off may leave the lower bound a hair above.
    const lower = provenBound(Math.min(this.lower, upper), label);
    this.run.note({ iterations: this.iteration, firstStage, cost: upper, lower, upper: provenBound(upper, label) });
  }

  /** Returns a verdict only if the run cannot go on. */
  private async split(chosen: Set<Box>, solution: JensenSolution): Promise<Verdict | undefined> {
    const { run, model } = this;
    if (this.iteration >= this.mostIterations)
      return notCertified(`the limit of ${this.iteration} iterations was reached.`);
    if (this.cells.length + chosen.size > this.mostCells) return notCertified("the partition would exceed maxCells.");
    const rule = this.rule ?? (solution.tangent(model.support.mean).curvature ? "curvature" : "linearisation");
    const cells: Box[] = [];
    for (const cell of this.cells) {
      const parts = chosen.has(cell)
        ? await run.clock.finish(splitCell(cell, model.support, solution, rule))
        : undefined;
      cells.push(...(parts ?? [cell]));
    }
    if (cells.length === this.cells.length) return notCertified("no cell can be split. Tighten the solver's gap.");
    this.cells = cells;
    return undefined;
  }
}
