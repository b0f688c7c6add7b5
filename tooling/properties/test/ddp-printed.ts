// Algorithms 1 and 3 of Zhang and Sun as printed, for the worst case on a linear graph, with a cold LP for every solve.
import { branchesOf, ProgramDraft, realise } from "@recourse/core";
import { loadEngines, solveOnce } from "@recourse/lp-backend";

const engines = await loadEngines();
const dot = (first, second) => first.reduce((total, value, entry) => total + value * second[entry], 0);
const largest = (list, key) => list.reduce((best, other) => (other[key] > best[key] ? other : best));

/** Adds the row `form = level`, which may be missed at `price` for each unit. */
function addElasticRow(draft, columns, values, level, price) {
  const moves = [0, 1].map(() => draft.addColumn({ cost: price, lower: 0, upper: Infinity }));
  draft.addRow({ columns: [...columns, ...moves], values: [...values, 1, -1], lower: level, upper: level });
}

function upperValue(points, state, dualBound) {
  if (points.length === 0) return Infinity;
  const draft = new ProgramDraft();
  const shares = points.map(({ value }) => draft.addColumn({ cost: value, lower: 0, upper: Infinity }));
  draft.addRow({ columns: shares, values: shares.map(() => 1), lower: 1, upper: 1 });
  for (const [entry, level] of state.entries()) {
    const levels = points.map((point) => point.state[entry]);
    addElasticRow(draft, shares, levels, level, dualBound);
  }
  return solveOnce(draft.finish(), engines).objective;
}

/** Equation (12). */
function solveStage({ model, cuts, floor }, state, outcome, dualBound) {
  const { cost, lower, upper, rowLower, rowUpper, matrix, offset } = realise(model, outcome);
  const [copies, outgoing] = [[...model.incoming.columns], [...model.outgoing.columns]];
  const draft = new ProgramDraft();
  for (const [column, price] of cost.entries()) {
    const [least, most] = copies.includes(column) ? [-Infinity, Infinity] : [lower[column], upper[column]];
    draft.addColumn({ cost: price, lower: least, upper: most });
  }
  const future = draft.addColumn({ cost: 1, lower: floor, upper: Infinity });
  for (const [entry, copy] of copies.entries()) addElasticRow(draft, [copy], [1], state[entry], dualBound);
  for (const [row, least] of rowLower.entries()) {
    const part = (entries) => entries.subarray(matrix.starts[row], matrix.starts[row + 1]);
    draft.addRow({ columns: part(matrix.columns), values: part(matrix.values), lower: least, upper: rowUpper[row] });
  }
  for (const { intercept, slope } of cuts)
    draft.addRow({ columns: [future, ...outgoing], values: [-1, ...slope], lower: -Infinity, upper: -intercept });
  const { objective, multipliers, primal } = solveOnce(draft.finish(), engines);
  const [slope, next] = [multipliers.slice(0, copies.length), outgoing.map((column) => primal[column])];
  return { value: objective + offset, slope, next, costToGo: primal[future] };
}

/** NDDP with relative thresholds, where each stage costs at least 1. */
export function printedNddp(problem, dualBound, gap) {
  const last = problem.nodes.length - 1;
  const stages = problem.nodes.map(({ model }, t) => ({ model, floor: last - t, cuts: [], points: [] }));
  const states = [problem.initialState];
  const run = { oracleCalls: 0, lower: 0, upper: Infinity };
  for (let t = 0; ; ) {
    const answers = branchesOf(problem, problem.nodes[t - 1]).map(({ values }) => {
      const answer = solveStage(stages[t], states[t], values, dualBound);
      const gamma = t < last ? upperValue(stages[t].points, answer.next, dualBound) - answer.costToGo : 0;
      return { ...answer, gamma, overEstimate: answer.value + gamma };
    });
    const [{ value, slope }, { overEstimate }, { gamma, next }] = ["value", "overEstimate", "gamma"].map((key) =>
      largest(answers, key),
    );
    if (t > 0) run.oracleCalls++;
    else Object.assign(run, { lower: value, upper: Math.min(run.upper, overEstimate) });
    if (run.upper - run.lower <= gap * run.lower) return run;
    if (t === 0 || gamma > (gap * run.lower * (last - t)) / last) {
      states[++t] = next;
      continue;
    }
    stages[t - 1].cuts.push({ slope, intercept: value - dot(slope, states[t]) });
    stages[t - 1].points.push({ state: states[t], value: overEstimate });
    t--;
  }
}
