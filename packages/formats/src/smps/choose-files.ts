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
    const best = narrowed(candidates(role), [
      ...guides.map((guide) => (name: string) => sameBase(name, guide)),
      (name) => guides.some((guide) => extendsBase(guide, name)),
      (name) => guides.some((guide) => extendsBase(name, guide)),
      (name) => guides.length === 0 && others.some((other) => sameBase(name, other)),
      (name) => EXTENSIONS[role].standard.includes(nameParts(name).extension),
    ]);
    // A file beside its own compressed copy is no choice to make.
    const distinct = best.filter((name) => !best.includes(name.replace(/\.gz$/i, "")) || !/\.gz$/i.test(name));
    if (distinct.length !== 1) throw new FormatError({ file: folder }, complaint(role, distinct));
    chosen[role] = distinct[0];
  }
  return chosen as Record<SmpsRole, string>;
}

/** Applies each preference in turn, unless no candidate meets it. */
function narrowed(candidates: string[], preferences: readonly ((name: string) => boolean)[]): string[] {
  return preferences.reduce((left, prefers) => (left.some(prefers) ? left.filter(prefers) : left), candidates);
}

function sameBase(first: string, second: string): boolean {
  return nameParts(first).base === nameParts(second).base;
}

/** As `fxm-3-6.sto` extends `fxm-3.tim`, and `fxm-30.sto` does not. */
function extendsBase(longer: string, shorter: string): boolean {
  const [whole, start] = [nameParts(longer).base, nameParts(shorter).base];
  return whole.startsWith(start) && /^[-_. ]/.test(whole.slice(start.length));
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
