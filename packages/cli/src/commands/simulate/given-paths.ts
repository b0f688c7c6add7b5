import { FormatError, OptionError, type Problem, suggestName } from "@recourse/core";
import { readTable, type Table } from "@recourse/formats";
import { loadFile } from "@recourse/formats/node";
import type { GivenStep } from "@recourse/sddp";
import type { Session } from "../../runtime/session.js";

/** The paths of a CSV file, in the order of their first rows. */
export interface GivenPaths {
  readonly file: string;
  readonly names: readonly string[];
  readonly paths: readonly (readonly GivenStep[])[];
}

/** One row of the file. Blank cells are left out. */
interface PathRow {
  readonly path: string;
  readonly stage: number;
  readonly node?: string;
  readonly markovState: readonly number[];
  readonly values: readonly (readonly [string, number])[];
}

const MARKOV_STATE = /^markovState(\[\d+\])?$/i;
const MOST_CYCLIC_STAGES = 1e6;

/** Reads paths from the columns `path`, `stage` and the problem's symbols, with `node` or `markovState` if needed. */
export async function readGivenPaths(file: string, problem: Problem, session: Session): Promise<GivenPaths> {
  const table = readTable(await loadFile(file), { header: true, labelColumns: 1 });
  // A cell is rightly blank where its stage lacks the symbol. One that is needed is refused by name later.
  session.warn(table.warnings.filter((warning) => !warning.includes("has no value")));
  const isCyclic = problem.traits.graph === "cyclic";
  const lastStage = problem.nodes.reduce((most, { stage }) => Math.max(most, stage), 0);
  const symbolsAt = symbolsByStage(problem);
  const paths = new Map<string, GivenStep[]>();
  for (const { path, stage, node, markovState, values } of pathRows(file, table, problem)) {
    const steps = paths.get(path) ?? [];
    paths.set(path, steps);
    if (!Number.isInteger(stage) || stage < 0 || stage > (isCyclic ? MOST_CYCLIC_STAGES : lastStage)) {
      const range = isCyclic ? "from 0" : `from 0 to ${lastStage}`;
      throw new FormatError({ file }, `path "${path}" has the stage ${stage}. Stages are counted ${range}.`);
    }
    if (steps[stage]) throw new FormatError({ file }, `path "${path}" has stage ${stage} twice. Remove one row.`);
    const applies = (symbol: string): boolean => stage > lastStage || symbolsAt.get(stage)?.has(symbol) === true;
    const unused = values.filter(([symbol]) => !applies(symbol));
    session.warn(unused.map(([symbol]) => `${file}: stage ${stage} has no "${symbol}", so its values are not used.`));
    steps[stage] = {
      observed: Object.fromEntries(values.filter(([symbol]) => applies(symbol))),
      ...(node && { node }),
      ...(markovState.length > 0 && { markovState }),
    };
  }
  const [short] = [...paths].find(([, steps]) => !isCyclic && steps.length <= lastStage) ?? [];
  if (short !== undefined) {
    session.warn([`${file}: path "${short}" ends before stage ${lastStage}, so its cost covers fewer stages.`]);
  }
  // A stage without a row observes nothing, which suits a first stage that has no noise.
  const filled = Array.from(paths.values(), (steps) => Array.from(steps, (step) => step ?? {}));
  return { file, names: [...paths.keys()], paths: filled };
}

/** Rewrites the library's "Path 2, step 3" with the file and the user's name for that path. */
export function inFileTerms(error: unknown, { file, names }: GivenPaths): unknown {
  const match = error instanceof OptionError && /^Path (\d+), step (\d+): (.*)$/s.exec(error.message);
  return match ? new FormatError({ file }, `path "${names[Number(match[1])]}", stage ${match[2]}: ${match[3]}`) : error;
}

function pathRows(file: string, table: Table, { nodes }: Problem): PathRow[] {
  const titles = [...table.labelHeader, ...table.header];
  const [path, stage, node] = ["path", "stage", "node"].map((name) =>
    titles.findIndex((title) => title.toLowerCase() === name),
  );
  if (path < 0 || stage < 0) {
    throw new FormatError({ file }, 'the header needs the columns "path" and "stage", then the random symbols.');
  }
  const symbols = new Set(nodes.flatMap(({ model }) => model.symbols));
  const numeric = [...titles.keys()]
    .slice(table.labelHeader.length)
    .filter((column) => ![path, stage, node].includes(column));
  const markov = numeric.filter((column) => MARKOV_STATE.test(titles[column]));
  const observed = numeric.filter((column) => !markov.includes(column));
  const unknown = observed.map((column) => titles[column]).find((title) => !symbols.has(title));
  if (unknown !== undefined) {
    throw new FormatError(
      { file },
      `the column "${unknown}" is no random symbol. ${suggestName(unknown, [...symbols])}`,
    );
  }
  return table.rows.map((numbers, row) => {
    const cells = [...table.labels[row], ...numbers];
    const filled = (column: number): boolean => column >= 0 && cells[column] !== "" && !Number.isNaN(cells[column]);
    if (!filled(path) || !filled(stage)) {
      throw new FormatError({ file }, `row ${row + 1} below the header lacks its path or its stage. Fill in both.`);
    }
    return {
      path: String(cells[path]),
      stage: Number(cells[stage]),
      node: filled(node) ? String(cells[node]) : undefined,
      markovState: markov.filter(filled).map((column) => Number(cells[column])),
      values: observed.filter(filled).map((column) => [titles[column], Number(cells[column])] as const),
    };
  });
}

function symbolsByStage({ nodes }: Problem): Map<number, Set<string>> {
  const symbols = new Map<number, Set<string>>();
  for (const { stage, model } of nodes) symbols.set(stage, new Set([...(symbols.get(stage) ?? []), ...model.symbols]));
  return symbols;
}
