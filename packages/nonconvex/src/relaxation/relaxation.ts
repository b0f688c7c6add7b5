import {
  checkChoice,
  checkNumber,
  checkOptionNames,
  checkProblem,
  createProblem,
  type Problem,
  requireNeeds,
  type StageModel,
} from "@recourse/core";
import { draftColumns, rowOf } from "@recourse/lp-backend";
import type { Cell, Mesh, Refinement } from "./mesh.js";
import { firstMeshes, linearPart } from "./survey.js";

/** How nonlinear terms are relaxed. */
export interface RelaxationOptions {
  /** Into how many cells each term's domain is cut at first. Defaults to 2. */
  readonly pieces?: number;
  /** Defaults to "solution". */
  readonly refinement?: Refinement;
}

/** A solution of one node of a relaxed problem. */
export interface RelaxedPoint {
  readonly node: number;
  readonly primal: Float64Array;
}

/** A term is refined if it gains at least this share of what the worst term of its solution gains. */
const LEAST_SHARE = 0.1;

/**
 * The piecewise-linear outer approximation of a problem's nonlinear terms (Füllner and Rebennack, "Non-convex nested
 * Benders decomposition", §3.2). Its optimum is a bound on the problem's, and refining never weakens it.
 */
export class Relaxation {
  /** A MILP whose models start with the columns and rows of the given ones. Each refinement replaces it. */
  problem: Problem;
  private readonly given: Problem;
  private readonly refinement: Refinement;
  private readonly meshes = new Map<StageModel, readonly Mesh[]>();

  /** Refuses a term over an unbounded variable or outside its domain. */
  constructor(given: Problem, options: RelaxationOptions = {}) {
    checkProblem("Relaxation", given);
    checkOptionNames("Relaxation", options, ["pieces", "refinement"]);
    requireNeeds(given, "nonconvex");
    const pieces = checkNumber("pieces", options.pieces ?? 2, { min: 1, max: 10_000, integer: true });
    this.refinement = checkChoice("refinement", options.refinement ?? "solution", ["solution", "bisection"]);
    this.given = given;
    for (const { model } of given.nodes) {
      if (model.nonlinear && !this.meshes.has(model)) this.meshes.set(model, firstMeshes(given, model, pieces));
    }
    this.problem = this.build();
  }

  /** The number of cells of all terms. */
  get cells(): number {
    return [...this.meshes.values()].flat().reduce((count, mesh) => count + mesh.cells.length, 0);
  }

  /** @internal One for each term of a node, in order. */
  meshesOf(node: number): readonly Mesh[] {
    return this.meshes.get(this.given.nodes[node].model) ?? [];
  }

  /** Splits the cells in which solutions gain from the relaxation, each once, and returns whether there were any. */
  refine(points: readonly RelaxedPoint[]): boolean {
    const worst = new Map<Cell, { mesh: Mesh; point: number[]; gain: number }>();
    for (const { node, primal } of points) {
      const meshes = this.meshesOf(node);
      const gains = meshes.map((mesh) => mesh.gainIn(primal));
      const least = LEAST_SHARE * Math.max(...gains);
      for (const [index, mesh] of meshes.entries()) {
        const [point, gain] = [mesh.argumentsIn(primal), gains[index]];
        const cell = mesh.cellAt(point);
        if (gain >= least && gain > (worst.get(cell)?.gain ?? 0)) worst.set(cell, { mesh, point, gain });
      }
    }
    const splits = [...worst].filter(([cell, { mesh, point }]) => mesh.split(cell, point, this.refinement));
    if (splits.length > 0) this.problem = this.build();
    return splits.length > 0;
  }

  private build(): Problem {
    const { given } = this;
    if (this.meshes.size === 0) return given;
    const models = new Map(Array.from(this.meshes, ([model, meshes]) => [model, relaxedModel(model, meshes)]));
    const nodes = given.nodes.map((node) => ({ ...node, model: models.get(node.model) ?? node.model }));
    const label = given.label === "true" ? "relaxed" : `${given.label} and relaxed`;
    return createProblem({ ...given, nodes, label, source: undefined });
  }
}

function relaxedModel(model: StageModel, meshes: readonly Mesh[]): StageModel {
  const draft = draftColumns(model);
  const [columnNames, rowNames] = [[...model.columnNames], [...model.rowNames]];
  for (const row of model.rowLower.keys()) draft.addRow(rowOf(model, row));
  for (const mesh of meshes) {
    const { name, column } = mesh.term;
    [draft.lower[column], draft.upper[column]] = mesh.range;
    for (const row of mesh.write(draft)) rowNames.push(`${name}#${draft.addRow(row)}`);
    while (columnNames.length < draft.cost.length) columnNames.push(`${name}#${columnNames.length}`);
  }
  return { ...linearPart(model), ...draft.finish(), columnNames, rowNames };
}
