import {
  branchesOf,
  checkOptionNames,
  checkProblem,
  isExpectation,
  outcomeCount,
  type PolicyNode,
  type Problem,
  type RiskMeasure,
  type RiskOption,
  riskByNode,
  sumOverTree,
  TooLargeError,
} from "@recourse/core";

/** Which deterministic equivalent is meant. */
export interface FormOptions {
  /** Nested over the stages. Defaults to the expectation. */
  readonly risk?: RiskOption;
}

/** How large a deterministic equivalent is. Every count is `Infinity` for a cycle or an infinite support. */
export interface ExtensiveSize {
  /** Nodes of the scenario tree. */
  readonly nodes: number;
  readonly rows: number;
  readonly columns: number;
  /** Entries of the matrix. Under risk the counts are upper limits. */
  readonly entries: number;
  /** An estimate of the memory that HiGHS needs to solve it as an LP. */
  readonly bytes: number;
  /** Whether `extensive` takes it. */
  readonly fits: boolean;
}

type Counts = Pick<ExtensiveSize, "rows" | "columns" | "entries">;

/** Fitted to the peak heap of HiGHS on seven public instances, of 0.1 to 1.3 GiB. */
const SOLVING_BYTES: Counts = { rows: 1150, columns: 260, entries: 320 };
/** Names take most of it. */
const EXPORT_BYTES: Counts = { rows: 170, columns: 170, entries: 25 };
/** Where the heap of HiGHS ends, and about what JavaScript engines allow for objects. */
const MOST_BYTES = 2 ** 31;

/** Counts the deterministic equivalent without unfolding it. */
export function extensiveSize(problem: Problem, options: FormOptions = {}): ExtensiveSize {
  checkProblem("extensiveSize()", problem);
  checkOptionNames("extensiveSize()", options, ["risk"]);
  const nodes = problem.traits.treeNodes;
  const endless = { rows: Infinity, columns: Infinity, entries: Infinity };
  const counts = nodes < Infinity ? countTree(problem, options.risk) : endless;
  const bytes = bytesOf(counts, SOLVING_BYTES);
  return { nodes, ...counts, bytes, fits: bytes <= MOST_BYTES };
}

/** States the size and refuses, unless there is memory for the purpose. */
export function requireRoom(size: ExtensiveSize, purpose: "solve" | "export"): void {
  const exportBytes = bytesOf(size, EXPORT_BYTES);
  const bytes = purpose === "solve" ? size.bytes : exportBytes;
  if (bytes <= MOST_BYTES) return;
  const exportable = exportBytes <= MOST_BYTES ? ", or export it (convert --to mps) for a native solver" : "";
  throw new TooLargeError(
    `The extensive form has ${figure(size.nodes)} tree nodes, ${figure(size.rows)} rows, ${figure(size.columns)} ` +
      `columns and ${figure(size.entries)} entries. To ${purpose} it takes about ${figure(bytes / 2 ** 20)} MiB, ` +
      `and the limit is ${figure(MOST_BYTES / 2 ** 20)} MiB. Set samples (--samples) to a smaller number of ` +
      `outcomes, or use a decomposition method such as sddp${exportable}.`,
  );
}

function countTree(problem: Problem, risk: RiskOption | undefined): Counts {
  const measureAfter = riskByNode(problem, risk);
  const atRoot = riskCounts(problem, undefined, measureAfter(-1));
  const afterNode = new Map(problem.nodes.map((node, index) => [node, riskCounts(problem, node, measureAfter(index))]));
  const costsAreEntries = [atRoot, ...afterNode.values()].some(({ rows }) => rows > 0);
  const total = (count: keyof Counts, own: (node: PolicyNode) => number): number =>
    atRoot[count] + sumOverTree(problem, (node) => own(node) + (afterNode.get(node) as Counts)[count]);
  return {
    rows: total("rows", ({ model }) => model.rowLower.length),
    columns:
      problem.initialState.length + total("columns", ({ model }) => model.cost.length - model.incoming.columns.length),
    entries: total("entries", ({ model }) => model.matrix.values.length + (costsAreEntries ? model.cost.length : 0)),
  };
}

/** At most what `NestedRisk` adds for one node: a value for each branch, and for each term a level and excesses. */
function riskCounts(problem: Problem, parent: PolicyNode | undefined, measure: RiskMeasure): Counts {
  if (isExpectation(measure)) return { rows: 0, columns: 0, entries: 0 };
  const arcs = parent?.children ?? problem.root;
  const branches = arcs.reduce((count, arc) => count + outcomeCount(problem.nodes[arc.node]), 0);
  if (measure.linearForm && !measure.avarTerms && branches > 1) {
    const form = measure.linearForm(branchesOf(problem, parent));
    const columns = branches + form.columns.length;
    const entries = form.rows.reduce((count, row) => count + row.columns.length, columns);
    return { rows: branches + form.rows.length, columns, entries };
  }
  const terms = measure.avarTerms?.length ?? 1;
  const columns = branches + terms * (branches + 1);
  return { rows: branches * (1 + terms), columns, entries: columns + branches * (1 + 3 * terms) };
}

function bytesOf({ rows, columns, entries }: Counts, each: Counts): number {
  return rows * each.rows + columns * each.columns + entries * each.entries;
}

function figure(value: number): string {
  if (value === Infinity) return "over 1e308";
  return value < 1e12 ? Math.round(value).toLocaleString("en-US") : value.toPrecision(2);
}
