import { FEASIBILITY, OptionError, type SavedNode, type SavedPolicy } from "@recourse/core";

/** The refusal of saved data that is incomplete or inconsistent. */
export function damaged(fault: string): OptionError {
  return new OptionError(`The saved policy is damaged: ${fault}. Restore the file, or train afresh.`);
}

/** Refuses other data, other versions and missing parts. The data need not have come through a file reader. */
export function checkSaved(saved: SavedPolicy): void {
  if (saved?.format !== "recourse-policy")
    throw new OptionError("This is not a saved policy. Use the result of policy.save() or loadPolicy().");
  if (saved.version !== 1)
    throw new OptionError(
      `The saved policy has format version ${saved.version}, and this release reads version 1. Upgrade Recourse.`,
    );
  const present = {
    problem: typeof saved.problem?.fingerprint === "string" && Array.isArray(saved.problem.initialState),
    seed: Number.isSafeInteger(saved.seed),
    iterations: Number.isSafeInteger(saved.iterations),
    seconds: Number.isFinite(saved.seconds),
    nodes: Array.isArray(saved.nodes),
    transform: saved.transform === undefined || isTransform(saved.transform),
  };
  for (const [field, sound] of Object.entries(present))
    if (!sound) throw damaged(`"${field}" is missing or incomplete`);
  const broken = saved.nodes.findIndex((node) => !isWhole(node));
  if (broken >= 0) throw damaged(`nodes[${broken}] is incomplete`);
}

function isTransform(transform: SavedPolicy["transform"]): boolean {
  const { name, data } = transform ?? {};
  return typeof name === "string" && Array.isArray(data) && data.every((numbers) => isVector(numbers, numbers?.length));
}

function isWhole(node: SavedNode): boolean {
  const { states, columns, rows, pools } = node ?? {};
  if (![states, columns, rows, pools].every(Array.isArray)) return false;
  const isCut = (cut: SavedNode["pools"][number]["cuts"][number]): boolean =>
    Number.isFinite(cut?.intercept) && isVector(cut.slope, states.length) && isVector(cut.state, states.length);
  return (
    columns.every((column) => Number.isFinite(column?.cost)) &&
    rows.every((row) => isVector(row?.values, row?.columns?.length)) &&
    pools.every((pool) => pool?.column >= FEASIBILITY && pool.column < columns.length && pool.cuts?.every?.(isCut))
  );
}

function isVector(values: readonly number[], length: number): boolean {
  return Array.isArray(values) && values.length === length && values.every(Number.isFinite);
}
