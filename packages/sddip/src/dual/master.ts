import { ProgramDraft, type Row } from "@recourse/core";
import { type AffineFunction, CheckedLp, type Engines, type LazyRows } from "@recourse/lp-backend";
import { type Box, type Bundle, heightOf } from "./bundle.js";
import type { DualGoal } from "./problem.js";
import { unlessTroubled } from "./trouble.js";

const ROUND_OFF = 1e-11;

/** The row `height <= plane`, where the height is the column after the multipliers. */
export function planeRow({ intercept, slope }: AffineFunction): Row {
  const columns = [...slope.keys()].filter((entry) => slope[entry] !== 0);
  const values = columns.map((entry) => -slope[entry]);
  return { columns: [...columns, slope.length], values: [...values, 1], lower: -Infinity, upper: intercept };
}

/** The program that maximises a height over multipliers, before any plane holds it down. */
export function draftMaster(box: Box, rows: readonly Row[], { ceiling = Infinity, secondary }: DualGoal): ProgramDraft {
  const draft = new ProgramDraft();
  for (const [entry, lower] of box.lower.entries()) {
    draft.addColumn({ cost: 0 - (secondary?.tilt[entry] ?? 0), lower, upper: box.upper[entry] });
  }
  draft.addColumn({ cost: -1, lower: secondary?.floor ?? -Infinity, upper: ceiling });
  for (const row of rows) draft.addRow(row);
  return draft;
}

/** The LP that finds the peak of a bundle's model. Planes become rows only when they are violated. */
export class Master implements LazyRows {
  private readonly bundle: Bundle;
  private readonly lp: CheckedLp;
  private readonly held = new Set<AffineFunction>();

  constructor(bundle: Bundle, goal: DualGoal, engines: Engines) {
    const { rows = [], start } = bundle.problem;
    this.bundle = bundle;
    this.lp = new CheckedLp(draftMaster(bundle.box(1), rows, goal).finish(), engines, 2 * start.length);
    this.lp.lazyRows = this;
  }

  /** Where the model is highest in a box. Undefined if it has no planes, or if the engines cannot tell. */
  peak(box: Box): Float64Array | undefined {
    const { lp, bundle } = this;
    if (this.held.size === 0 && !this.hold(bundle.lowestAt(bundle.problem.start))) return undefined;
    for (const [entry, lower] of box.lower.entries()) lp.setColumnBounds(entry, lower, box.upper[entry]);
    return unlessTroubled(() => lp.solve()) === "optimal" ? lp.answer.primal.slice(0, box.lower.length) : undefined;
  }

  separate(primal: Float64Array): boolean {
    const plane = this.bundle.lowestAt(primal) as AffineFunction;
    const height = primal[plane.slope.length];
    const isViolated = height - heightOf(plane, primal) > ROUND_OFF * (Math.abs(height) + Math.abs(plane.intercept));
    return isViolated && this.hold(plane);
  }

  widen(): boolean {
    return false;
  }

  dispose(): void {
    this.lp.dispose();
  }

  private hold(plane: AffineFunction | undefined): boolean {
    if (plane === undefined || this.held.has(plane)) return false;
    this.held.add(plane);
    this.lp.addRow(planeRow(plane));
    return true;
  }
}
