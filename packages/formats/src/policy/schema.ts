import type { SavedNode, SavedPolicy } from "@recourse/core";
import * as v from "valibot";
import { quoted } from "../text/numbers.js";

/** What the `format` field holds. */
export const POLICY_FORMAT = "recourse-policy";
/** The newest version that can be read, and the one that is written. */
export const POLICY_VERSION = 1;

const text = v.string("a string");
const finite = v.custom<number>(Number.isFinite, "a finite number");
const whole = (least: number): v.GenericSchema<number> =>
  v.custom<number>(
    (value) => Number.isSafeInteger(value) && (value as number) >= least,
    `a whole number from ${least}`,
  );
/** One check for a whole vector, since a policy holds millions of numbers. */
const vector = v.custom<number[]>(
  (value) => Array.isArray(value) && value.findIndex((entry) => !Number.isFinite(entry)) < 0,
  "an array of finite numbers",
);
const list = <Item>(item: v.GenericSchema<Item>): v.GenericSchema<Item[]> => v.array(item, "an array");
const record = <Entries extends v.ObjectEntries>(entries: Entries): v.ObjectSchema<Entries, string> =>
  v.object(entries, "an object");
const range = { lower: v.optional(finite), upper: v.optional(finite) };

const nodeSchema = record({
  name: text,
  states: list(text),
  risk: text,
  columns: list(record({ cost: finite, ...range, integer: v.optional(v.boolean("true or false")) })),
  rows: list(record({ columns: list(whole(0)), values: vector, ...range })),
  pools: list(record({ column: whole(-1), cuts: list(record({ intercept: finite, slope: vector, state: vector })) })),
});

const policySchema = record({
  format: v.literal(POLICY_FORMAT, `"${POLICY_FORMAT}"`),
  version: v.literal(POLICY_VERSION, String(POLICY_VERSION)),
  method: text,
  problem: record({
    name: text,
    sense: v.picklist(["min", "max"], '"min" or "max"'),
    label: text,
    fingerprint: text,
    initialState: vector,
  }),
  seed: v.custom<number>(Number.isSafeInteger, "a whole number"),
  samples: v.optional(whole(1)),
  assumedBound: v.optional(finite),
  costToGo: text,
  transform: v.optional(record({ name: text, data: list(vector) })),
  rootRisk: text,
  iterations: whole(0),
  seconds: v.custom<number>((value) => Number.isFinite(value) && (value as number) >= 0, "a finite number from 0"),
  bound: v.nullable(finite),
  nodes: list(nodeSchema),
});

/** The known fields of a policy, in their order; or else the first fault, with the path to it. */
export function validatePolicy(value: unknown): { readonly policy: SavedPolicy } | { readonly fault: string } {
  const result = v.safeParse(policySchema, value, { abortEarly: true });
  if (!result.success) return { fault: describeIssue(result.issues[0]) };
  const fault = inconsistency(result.output.nodes);
  return fault === undefined ? { policy: result.output } : { fault };
}

function describeIssue({ path, input, message }: v.BaseIssue<unknown>): string {
  const steps = (path ?? []).map(({ key }) => (typeof key === "number" ? `[${key}]` : `.${key}`));
  const place = steps.join("").slice(1) || "the policy";
  return input === undefined ? `${place} is missing` : `${place} must be ${message}`;
}

function inconsistency(nodes: readonly SavedNode[]): string | undefined {
  if (nodes.length === 0) return "nodes is empty";
  const names = new Set<string>();
  for (const [index, node] of nodes.entries()) {
    if (names.has(node.name)) return `nodes[${index}] repeats the name ${quoted(node.name)}`;
    names.add(node.name);
    const fault = columnFault(node) ?? rowFault(node) ?? poolFault(node);
    if (fault !== undefined) return `nodes[${index}].${fault} (node ${quoted(node.name)})`;
  }
  return undefined;
}

function columnFault({ columns }: SavedNode): string | undefined {
  const index = columns.findIndex(isCrossed);
  return index < 0 ? undefined : `columns[${index}] has its lower end above its upper end`;
}

function rowFault({ states, columns, rows }: SavedNode): string | undefined {
  const width = states.length + columns.length;
  for (const [index, row] of rows.entries()) {
    const [place, count] = [`rows[${index}]`, row.columns.length];
    if (row.values.length !== count) return `${place} has ${row.values.length} values for ${count} columns`;
    if (row.columns.some((column) => column >= width))
      return `${place} uses an index beyond the ${width} states and columns`;
    if (new Set(row.columns).size < count) return `${place} uses a column twice`;
    if (isCrossed(row)) return `${place} has its lower end above its upper end`;
  }
  return undefined;
}

function poolFault({ states, columns, pools }: SavedNode): string | undefined {
  for (const [index, { column, cuts }] of pools.entries()) {
    if (column >= columns.length) return `pools[${index}].column is ${column}, but there are ${columns.length} columns`;
    for (const field of ["slope", "state"] as const) {
      const cut = cuts.findIndex((candidate) => candidate[field].length !== states.length);
      if (cut < 0) continue;
      return `pools[${index}].cuts[${cut}].${field} has ${cuts[cut][field].length} numbers for ${states.length} states`;
    }
  }
  return undefined;
}

function isCrossed({ lower = -Infinity, upper = Infinity }: { lower?: number; upper?: number }): boolean {
  return lower > upper;
}
