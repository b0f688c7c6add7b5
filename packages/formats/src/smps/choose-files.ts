import { FormatError } from "@recourse/core";

/** The part that a file plays in an SMPS problem. */
export type SmpsRole = "core" | "time" | "stoch";

/** Standard extensions first. */
const EXTENSIONS: Record<SmpsRole, { standard: readonly string[]; other: RegExp }> = {
  core: { standard: ["cor", "core"], other: /^(mps|qps)$/ },
  time: { standard: ["tim", "time"], other: /^ti\d$/ },
  stoch: { standard: ["sto", "stoch"], other: /^(stoc|sce|st\d)$/ },
};
const ROLES = ["core", "time", "stoch"] as const;

/** A file name in small letters, split at its extension. A final `.gz` does not count. */
export function nameParts(path: string): { base: string; extension: string } {
  const name = path
    .slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1)
    .toLowerCase()
    .replace(/\.gz$/, "");
  const dot = name.lastIndexOf(".");
  return dot < 0 ? { base: name, extension: "" } : { base: name.slice(0, dot), extension: name.slice(dot + 1) };
}

/** The part that a file's extension gives it, if any. */
export function roleOf(path: string): SmpsRole | undefined {
  const { extension } = nameParts(path);
  return ROLES.find((role) => EXTENSIONS[role].standard.includes(extension) || EXTENSIONS[role].other.test(extension));
}

/**
 * Picks the files of one problem from the names in a folder. A file in `named` stands. For the others, a base name
 * like that of a chosen file wins, then the standard extension. A tie is an error that lists the candidates.
 */
export function chooseSmpsFiles(
  folder: string,
  names: readonly string[],
  named: Partial<Record<SmpsRole, string>>,
): Record<SmpsRole, string> {
  const visible = names.filter((name) => !name.startsWith(".")).sort();
  const candidates = (role: SmpsRole): string[] => visible.filter((name) => roleOf(name) === role);
  const chosen = { ...named };
  // A role with few candidates is settled first, so that its base name can guide the others.
  for (const role of ROLES.toSorted((first, second) => candidates(first).length - candidates(second).length)) {
    if (chosen[role] !== undefined) continue;
    const guides = Object.values(chosen);
    const others = ROLES.filter((other) => other !== role).flatMap(candidates);
    const otherBases = new Set(others.map((name) => nameParts(name).base));
    const best = narrowed(candidates(role), [
      (name) => guides.reduce((total, guide) => total + likeness(name, guide), 0),
      (name) => Number(guides.length === 0 && otherBases.has(nameParts(name).base)),
      (name) => Number(EXTENSIONS[role].standard.includes(nameParts(name).extension)),
    ]);
    // A file beside its own compressed copy is no choice to make.
    const distinct = best.filter((name) => !best.includes(name.replace(/\.gz$/i, "")) || !/\.gz$/i.test(name));
    if (distinct.length !== 1) throw new FormatError({ file: folder }, complaint(role, distinct));
    chosen[role] = distinct[0];
  }
  return chosen as Record<SmpsRole, string>;
}

/** Keeps the candidates with the best first score, then of those the best by the second, and so on. */
function narrowed(candidates: string[], scores: readonly ((name: string) => number)[]): string[] {
  return scores.reduce((left, score) => {
    const best = left.reduce((most, name) => Math.max(most, score(name)), 0);
    return left.filter((name) => score(name) === best);
  }, candidates);
}

/** The length of one base name if it starts the other, as `fxm-3` starts `fxm-3-6` but not `fxm-30`; more if equal. */
function likeness(first: string, second: string): number {
  const [shorter, longer] = [nameParts(first).base, nameParts(second).base].sort(
    (left, right) => left.length - right.length,
  );
  if (shorter === longer) return shorter.length + 0.5;
  return longer.startsWith(shorter) && "-_. ".includes(longer[shorter.length]) ? shorter.length : 0;
}

function complaint(role: SmpsRole, candidates: readonly string[]): string {
  if (candidates.length === 0) {
    const [first, second] = EXTENSIONS[role].standard;
    const cure = role === "stoch" ? "Add it, or name it with stoch (--stoch)." : "Put all three in one folder.";
    return `there is no ${role} file (.${first} or .${second}). SMPS needs a core, a time and a stoch file. ${cure}`;
  }
  const list = `${candidates.slice(0, 20).join(", ")}${candidates.length > 20 ? ", …" : ""}`;
  const cure = role === "stoch" ? "Choose one with stoch (--stoch)." : "Give one as the path, with --stoch if needed.";
  return `several ${role} files fit: ${list}. ${cure}`;
}
