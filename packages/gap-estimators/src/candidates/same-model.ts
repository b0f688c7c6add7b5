import { OptionError, type Problem, realise, type StageModel } from "@recourse/core";

/**
 * A policy is asked by node index, and reports the costs of the model that it was made for. So only the laws, the
 * transitions, the discounts and the initial state may differ from those of the problem that it is judged on.
 */
export function requireSameModel(method: string, problem: Problem, trained: Problem): void {
  const fault = trained === problem ? undefined : differenceOf(problem, trained);
  if (fault === undefined) return;
  throw new OptionError(
    `${method}: the policy belongs to "${trained.name}", whose ${fault} differ from those of "${problem.name}". ` +
      "Train it on this problem, or on a sampleProblem() of it.",
  );
}

function differenceOf(problem: Problem, trained: Problem): string | undefined {
  const outline = ({ sense, nodes }: Problem): string =>
    JSON.stringify([sense, nodes.map(({ name, model }) => [name, model.symbols, model.rowNames.length])]);
  if (outline(trained) !== outline(problem)) return "nodes";
  const changed = problem.nodes.find(({ model }, index) => !isSameProgram(model, trained.nodes[index].model));
  return changed && `costs or constraints in ${changed.name}`;
}

/** `trained` may have further columns without a cost, as those in which `rollingHorizon` keeps a history. */
function isSameProgram(own: StageModel, trained: StageModel): boolean {
  if (own === trained) return true;
  const width = own.cost.length;
  // Affine maps that agree at a point without any pattern are the same.
  const outcome = own.symbols.map((_, symbol) => Math.sin(symbol + 1));
  const numbers = (model: StageModel): string => {
    const { offset, cost, lower, upper, integer, rowLower, rowUpper, matrix, quadratic } = realise(model, outcome);
    const byColumn = [cost, lower, upper, integer].map((values) => values.subarray(0, width));
    const states = [model.incoming, model.outgoing].map(({ columns }) => columns.filter((column) => column < width));
    const sparse = [
      matrix.starts,
      matrix.columns,
      matrix.values,
      quadratic?.first,
      quadratic?.second,
      quadratic?.values,
    ];
    return [offset, cost.subarray(width).some(Boolean), rowLower, rowUpper, ...byColumn, ...states, ...sparse].join(
      ";",
    );
  };
  return numbers(own) === numbers(trained);
}
