import type { Progress } from "@recourse/core";
import { percent } from "@recourse/core";
import { figure } from "../text.js";

const WIDTHS = [9, 17, 17, 10, 9];

/** The titles of `progressRow`'s columns. */
export const PROGRESS_HEADER: string = inColumns(["iteration", "lower", "upper", "gap", "seconds"]);

/** The state of a run in fixed columns. What is not yet known is a dash. */
export function progressRow({ iterations, lower, upper, gap, seconds }: Progress): string {
  const bounds = [lower, upper].map((bound) => (bound ? figure(bound.value) : "-"));
  return inColumns([String(iterations), ...bounds, gap ? percent(gap.relative) : "-", seconds.toFixed(1)]);
}

/** The state of a run in few words. */
export function liveLine({ iterations, lower, upper, gap }: Progress): string {
  const parts = [
    `iteration ${iterations}`,
    lower && `lower ${figure(lower.value)}`,
    upper && `upper ${figure(upper.value)}`,
    gap && `gap ${percent(gap.relative)}`,
  ];
  return parts.filter(Boolean).join("  ");
}

function inColumns(cells: readonly string[]): string {
  return cells.map((cell, column) => cell.padStart(WIDTHS[column])).join(" ");
}
