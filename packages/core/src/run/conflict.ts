/** One step of the path along which a model is infeasible, in the user's names. */
export interface Conflict {
  readonly node: string;
  /** The incoming state at which the conflict was seen; empty where no single state applies. */
  readonly state: Record<string, number>;
  readonly outcome: Record<string, number>;
  /** The constraints that cannot hold together with each other and with those of the later steps. */
  readonly rows: readonly string[];
  /** The variable limits that take part, such as "thermal <= 100". */
  readonly bounds: readonly string[];
}

const MOST_LISTED = 12;

/** The path as a note, one line for each step. */
export function describeConflicts(conflicts: readonly Conflict[]): string {
  const steps = conflicts.map(({ node, state, outcome, rows, bounds }) => {
    const situation = [section("state", assignments(state)), section("outcome", assignments(outcome))].filter(Boolean);
    const clash = [section("constraints", rows), section("limits", bounds)].filter(Boolean).join("; ");
    return `  ${node}${situation.length > 0 ? ` (${situation.join("; ")})` : ""}${clash && `: ${clash}`}`;
  });
  return [...steps, "Relax one of these, or add a penalised slack to a constraint of the last step."].join("\n");
}

function assignments(values: Record<string, number>): string[] {
  return Object.entries(values).map(([name, value]) => `${name} = ${Number(value.toPrecision(7))}`);
}

function section(title: string, items: readonly string[]): string {
  const more = items.length > MOST_LISTED ? ` and ${items.length - MOST_LISTED} more` : "";
  return items.length === 0 ? "" : `${title} ${items.slice(0, MOST_LISTED).join(", ")}${more}`;
}
