import {
  ModelError,
  type NonlinearTerm,
  outcomeCount,
  type Problem,
  type Program,
  readOutcome,
  realise,
  type StageModel,
  stateDomain,
  type TermArgument,
} from "@recourse/core";
import { rowOf } from "@recourse/lp-backend";
import { checkDomain, type Interval } from "./enclosures.js";
import { Mesh, type Pressure } from "./mesh.js";

/** A model with its terms' columns left free. */
export function linearPart({ nonlinear: _, ...linear }: StageModel): StageModel {
  return linear;
}

/** The first mesh of each term of a model. Interval arithmetic over all states and outcomes gives their domains. */
export function firstMeshes(problem: Problem, model: StageModel, pieces: number): Mesh[] {
  const programs = programsOf(problem, model);
  const known = incomingRanges(problem, model);
  return (model.nonlinear ?? []).map((term) => {
    const rangeOf = (column: number, program: Program): Interval => {
      const range = known.get(column) ?? [program.lower[column], program.upper[column]];
      if (Number.isFinite(range[1] - range[0])) return range;
      throw new ModelError(
        `${term.place}: the nonlinear term ${term.name} depends on "${model.columnNames[column]}", which is unbounded. ` +
          "Give it a min and a max.",
      );
    };
    const domain = term.arguments.map((argument) =>
      hull(programs.map((program) => argumentRange(argument, program, rangeOf))),
    );
    checkDomain(term, domain);
    const mesh = new Mesh(term, domain, pressureOn(term, model, programs), pieces);
    known.set(term.column, mesh.range);
    return mesh;
  });
}

function programsOf({ nodes }: Problem, model: StageModel): Program[] {
  const linear = linearPart(model);
  const outcome = new Float64Array(model.symbols.length);
  return nodes
    .filter((node) => node.model === model)
    .flatMap((node) =>
      Array.from({ length: outcomeCount(node) }, (_, index) => {
        readOutcome(node, index, outcome);
        return realise(linear, outcome);
      }),
    );
}

function incomingRanges({ nodes, root, initialState }: Problem, model: StageModel): Map<number, Interval> {
  const leadsHere = (arcs: Problem["root"]): boolean => arcs.some(({ node }) => nodes[node].model === model);
  const sources = [
    ...nodes.filter(({ children }) => leadsHere(children)).map((parent) => stateDomain([parent])),
    ...(leadsHere(root) ? [{ lower: initialState, upper: initialState }] : []),
  ];
  return new Map(
    Array.from(model.incoming.columns, (column, state) => [
      column,
      hull(sources.map(({ lower, upper }) => [lower[state], upper[state]])),
    ]),
  );
}

function argumentRange(
  { column, row }: TermArgument,
  program: Program,
  rangeOf: (column: number, program: Program) => Interval,
): Interval {
  if (row < 0) return rangeOf(column, program);
  const { columns, values, lower } = rowOf(program, row);
  let [least, most] = [0 - lower, 0 - lower];
  for (let entry = 0; entry < columns.length; entry++) {
    if (columns[entry] === column) continue;
    const ends = rangeOf(columns[entry], program).map((end) => values[entry] * end);
    least += Math.min(...ends);
    most += Math.max(...ends);
  }
  return [withoutResidue(least, most), withoutResidue(most, least)];
}

/** An end such as that of 0.3 - 0.1·3 is meant to be zero, which decides whether a root is in its domain. */
function withoutResidue(end: number, otherEnd: number): number {
  return Math.abs(end) < 1e-14 * Math.abs(otherEnd) ? 0 : end;
}

function pressureOn({ column }: NonlinearTerm, { nonlinear = [] }: StageModel, programs: readonly Program[]): Pressure {
  const isArgument = nonlinear.some((other) => other.arguments.some((argument) => argument.column === column));
  const pressure = { down: isArgument, up: isArgument, weight: isArgument ? 1 : 0 };
  const press = (rate: number): void => {
    pressure.down ||= rate > 0;
    pressure.up ||= rate < 0;
    pressure.weight = Math.max(pressure.weight, Math.abs(rate));
  };
  for (const { cost, matrix, rowLower, rowUpper } of programs) {
    press(cost[column]);
    for (const row of rowLower.keys()) {
      for (let entry = matrix.starts[row]; entry < matrix.starts[row + 1]; entry++) {
        if (matrix.columns[entry] !== column) continue;
        if (rowUpper[row] < Infinity) press(matrix.values[entry]);
        if (rowLower[row] > -Infinity) press(-matrix.values[entry]);
      }
    }
  }
  return pressure;
}

function hull(intervals: readonly Interval[]): Interval {
  return intervals.reduce((all, next) => [Math.min(all[0], next[0]), Math.max(all[1], next[1])]);
}
