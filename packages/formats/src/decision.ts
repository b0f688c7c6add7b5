import { FormatError } from "@recourse/core";
import { type DecodedFile, decode, type SourceFile } from "./text/decode.js";
import { parseNumber, quoted } from "./text/numbers.js";

const FORMS = 'Give JSON such as {"X1": 2.5}, or the number of values followed by one value on each line.';

/**
 * Reads a first-stage decision. JSON holds values by name, directly or under `firstStage` as in a printed result.
 * Any other file is a count followed by that many values, one on each line, for the variables in `names`.
 */
export function readDecision(source: SourceFile, names: readonly string[]): Record<string, number | number[]> {
  const file = decode("readDecision(): the file", source);
  return /^\s*[{[]/.test(file.text) ? fromJson(file) : fromList(file, names);
}

function fromJson({ name: file, text }: DecodedFile): Record<string, number | number[]> {
  let data: { firstStage?: unknown; format?: unknown };
  try {
    data = JSON.parse(text);
  } catch (cause) {
    throw new FormatError({ file }, `this JSON is malformed or truncated. ${FORMS}`, { cause });
  }
  if (data.format === "recourse-policy") throw new FormatError({ file }, "this is a policy. Give it as --policy.");
  const values = typeof data.firstStage === "object" ? data.firstStage : data;
  if (Array.isArray(values) || values === null || Object.keys(values).length === 0) {
    throw new FormatError({ file }, `there are no values by name. ${FORMS}`);
  }
  const odd = Object.entries(values).find(([, value]) => ![value].flat().every(Number.isFinite));
  if (odd) throw new FormatError({ file }, `the value of ${quoted(odd[0])} is not a number. ${FORMS}`);
  return values as Record<string, number | number[]>;
}

function fromList({ name: file, text }: DecodedFile, names: readonly string[]): Record<string, number> {
  const [count, ...values] = text.split("\n").flatMap((content, index) => {
    const word = content.trim();
    if (word === "") return [];
    const value = parseNumber(word);
    if (Number.isFinite(value)) return value;
    throw new FormatError({ file, line: index + 1 }, `${quoted(word)} is not a number with a decimal point. ${FORMS}`);
  });
  if (count !== values.length) {
    throw new FormatError({ file }, `it announces ${count ?? "no"} values and holds ${values.length}. ${FORMS}`);
  }
  if (count !== names.length) {
    throw new FormatError(
      { file },
      `it holds ${count} values, and the first stage has ${names.length} variables. Check the problem.`,
    );
  }
  return Object.fromEntries(names.map((name, index) => [name, values[index]]));
}
