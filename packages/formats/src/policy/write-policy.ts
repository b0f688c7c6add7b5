import { ModelError, type SavedPolicy } from "@recourse/core";
import { inChunks } from "../text/chunks.js";
import { validatePolicy } from "./schema.js";

/** The fields whose items each get a line, and those whose items are laid out like the policy itself. */
const ONE_PER_LINE = ["columns", "rows", "cuts"];
const NESTED = ["nodes", "pools"];

/** A policy as JSON, with one cut on each line. Numbers read back exactly. */
export function writePolicy(saved: SavedPolicy): string {
  return [...policyChunks(saved)].join("");
}

/** The same in pieces. It refuses at once what could not be read back, so that a good file is never replaced by it. */
export function policyChunks(saved: SavedPolicy): Iterable<string> {
  const result = validatePolicy(saved);
  if ("fault" in result) throw new ModelError(`The policy cannot be saved: ${result.fault}. Correct that field.`);
  return inChunks(objectLines(result.policy, "", ""));
}

function* objectLines(object: object, indent: string, ending: string): Generator<string> {
  const fields = Object.entries(object).filter(([, value]) => value !== undefined);
  yield `${indent}{`;
  for (const [index, [key, value]] of fields.entries()) {
    const [start, comma] = [`${indent}  "${key}": `, index < fields.length - 1 ? "," : ""];
    if ((ONE_PER_LINE.includes(key) || NESTED.includes(key)) && value.length > 0) {
      yield `${start}[`;
      yield* itemLines(value, `${indent}    `, NESTED.includes(key));
      yield `${indent}  ]${comma}`;
    } else {
      yield `${start}${JSON.stringify(value)}${comma}`;
    }
  }
  yield `${indent}}${ending}`;
}

function* itemLines(items: readonly object[], indent: string, nested: boolean): Generator<string> {
  for (const [index, item] of items.entries()) {
    const comma = index < items.length - 1 ? "," : "";
    if (nested) yield* objectLines(item, indent, comma);
    else yield `${indent}${JSON.stringify(item)}${comma}`;
  }
}
