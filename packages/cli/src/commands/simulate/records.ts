import { type CsvCell, writeCsv } from "@recourse/formats";
import type { Simulation, StepRecord } from "@recourse/sddp";

const LEADING = ["path", "stage", "node", "probability", "stageCost", "pathCost"];
const PARTS = { observed: "observed:", variables: "variable:", duals: "dual:" } as const;

interface Column {
  readonly title: string;
  readonly part: keyof typeof PARTS;
  readonly name: string;
}

/** One row for each path and stage. A path that fails at its first stage still gets a row. */
export function recordsCsv({ records, costs, probabilities }: Simulation, pathNames?: readonly string[]): string {
  const columns = recordedColumns(records.flat());
  const row = (path: number, step: StepRecord | undefined): CsvCell[] => [
    ...[pathNames?.[path] ?? path, step?.stage, step?.node, probabilities[path], step?.cost, costs[path]],
    ...columns.map(({ part, name }) => (step && Object.hasOwn(step[part], name) ? step[part][name] : undefined)),
  ];
  const rows = records.flatMap((steps, path) =>
    (steps.length > 0 ? steps : [undefined]).map((step) => row(path, step)),
  );
  return writeCsv([...LEADING, ...columns.map(({ title }) => title)], rows);
}

/** Duals always carry their prefix, and other names only where they would clash. */
function recordedColumns(steps: readonly StepRecord[]): Column[] {
  const taken = new Set(LEADING);
  return (Object.keys(PARTS) as Column["part"][]).flatMap((part) => {
    const names = new Set<string>();
    for (const step of steps) for (const name of Object.keys(step[part])) names.add(name);
    return Array.from(names, (name) => {
      const title = part === "duals" || taken.has(name) ? PARTS[part] + name : name;
      taken.add(title);
      return { title, part, name };
    });
  });
}
