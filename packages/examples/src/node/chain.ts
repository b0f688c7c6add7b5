import { checkProbabilities, type MarkovChain } from "@recourse/core";
import { Folder } from "./folder.js";
import { count } from "./sheet.js";

/** Reads a chain as MSPPy writes it: `Markov_states_T.csv` and `transition_matrix_T.csv` for each stage T, from 0. */
export async function loadMarkovChain(path: string): Promise<MarkovChain> {
  const folder = await Folder.open(path, "Markov_states_0.csv");
  const stageOf = (name: string): number =>
    Number(/^(?:Markov_states|transition_matrix)_(\d+)\.csv$/i.exec(name)?.[1] ?? 0);
  const lastStage = Math.min(Math.max(...folder.names.map(stageOf)), folder.names.length);
  const [states, transitions]: number[][][][] = [[], []];
  for (const stage of count(lastStage + 1)) {
    const [points, moves] = await folder.readAll([`Markov_states_${stage}.csv`, `transition_matrix_${stage}.csv`]);
    states.push(points.matrix(points.rowNames.length, states[0]?.[0].length ?? points.columnNames.length));
    const matrix = moves.matrix(states[stage - 1]?.length ?? 1, states[stage].length);
    for (const [index, row] of matrix.entries()) moves.check(() => checkProbabilities(`row "${index}"`, row));
    transitions.push(matrix);
  }
  return { states, transitions };
}
