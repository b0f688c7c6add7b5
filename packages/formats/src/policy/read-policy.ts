import { FormatError, type SavedPolicy } from "@recourse/core";
import { type DecodedFile, decode, lineAt, type SourceFile } from "../text/decode.js";
import { POLICY_FORMAT, POLICY_VERSION, validatePolicy } from "./schema.js";

const CURE = "Restore the file from a copy, or train again.";
const NOT_A_POLICY = "Name a file that a run saved, such as with --checkpoint.";

/** Reads a policy file and checks that it is whole and consistent. Whether it fits a problem is the solver's check. */
export function readPolicy(source: SourceFile): SavedPolicy {
  const decoded = decode("readPolicy(): the file", source);
  const place = { file: decoded.name };
  const data = parseJson(decoded);
  const { format, version } = (data ?? {}) as { format?: unknown; version?: unknown };
  if (format !== POLICY_FORMAT) {
    throw new FormatError(place, `this JSON is not a policy: it lacks "format": "${POLICY_FORMAT}". ${NOT_A_POLICY}`);
  }
  if (typeof version === "number" && version > POLICY_VERSION) {
    throw new FormatError(
      place,
      `the policy has the newer format version ${version}, and this release reads up to ${POLICY_VERSION}. Upgrade Recourse.`,
    );
  }
  // Names must match the problem's exactly, so a guess at their letters will not do.
  if (decoded.guessedEncoding) throw new FormatError(place, "the policy is not valid UTF-8. Save it in that encoding.");
  const result = validatePolicy(data);
  if ("fault" in result) throw new FormatError(place, `the policy is damaged: ${result.fault}. ${CURE}`);
  return result.policy;
}

function parseJson({ name, text }: DecodedFile): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    if (!(cause instanceof SyntaxError)) throw cause;
    if (text.trim() === "") throw new FormatError({ file: name }, `the file is empty, so perhaps truncated. ${CURE}`);
    const opening = text.slice(0, 200).replace(/\s/g, "");
    if (!text.includes(`"${POLICY_FORMAT}"`) && !`{"format":"${POLICY_FORMAT}"`.startsWith(opening)) {
      throw new FormatError({ file: name }, `this is not a policy, nor JSON. ${NOT_A_POLICY}`, { cause });
    }
    const end = text.trimEnd().length;
    if (endsOpen(text)) {
      const place = { file: name, line: lineAt(text, end) };
      throw new FormatError(place, `the policy is truncated: the file ends in the middle. ${CURE}`, { cause });
    }
    // Not every engine says where the fault is.
    const position = /position (\d+)/.exec(cause.message)?.[1];
    const line = position === undefined ? undefined : lineAt(text, Number(position));
    throw new FormatError({ file: name, line }, `the policy is damaged: it is not valid JSON. ${CURE}`, { cause });
  }
}

/** Whether a bracket is still open at the end. */
function endsOpen(json: string): boolean {
  let [depth, inString] = [0, false];
  for (let index = 0; index < json.length; index++) {
    const character = json[index];
    if (character === "\\") index++;
    else if (character === '"' || character === "\n") inString = character === '"' && !inString;
    else if (!inString && (character === "{" || character === "[")) depth++;
    else if (!inString && (character === "}" || character === "]")) depth--;
  }
  return depth > 0;
}
