import { OptionError, type Problem } from "@recourse/core";

/** What the data of every example may carry. */
export interface ExampleData {
  /** Doubts about the files that it was read from. They become the problem's warnings. */
  readonly warnings?: readonly string[];
}

/** Refuses anything without the model's main lists, such as a folder's name or a loader's promise. */
export function checkData<Data extends ExampleData>(place: string, data: Data, lists: readonly (keyof Data)[]): Data {
  const missing = lists.find((key) => !Array.isArray(data?.[key]));
  if (missing === undefined) return data;
  if (data instanceof Promise) throw new OptionError(`${place}: data is a promise, which needs await.`);
  throw new OptionError(
    `${place}: data needs the list "${String(missing)}". To read a folder, use a loader from @recourse/examples/node.`,
  );
}

/** Hands the data's warnings on, so that results show them. */
export function withWarnings(problem: Problem, { warnings = [] }: ExampleData): Problem {
  return { ...problem, warnings: [...warnings, ...problem.warnings] };
}
