import { MPS_SECTIONS } from "./read-mps.js";

/** The names that the writer gives to the objective and the three vectors. */
export const FIXED_NAMES = { objective: "OBJ", rhs: "RHS", ranges: "RNG", bounds: "BND" } as const;

/** Clp's fields end at 160 characters. */
const LONGEST = 120;
/** Readers take these for keywords, or for a vector, wherever they stand. */
const RESERVED = new Set([
  ...Object.values(FIXED_NAMES),
  ...MPS_SECTIONS.read,
  ...Object.keys(MPS_SECTIONS.refused),
  ..."NAME ENDATA MARKER MAX MIN MAXIMIZE MINIMIZE DELAYEDROWS MODELCUTS PWLNAM PWLCON".split(" "),
]);

/** A name in printable ASCII without blanks or quotes, which no reader takes for a comment, a sign or a keyword. */
export function safeName(name: string): string {
  const plain = name.slice(0, LONGEST).replace(/[^!#-&(-~]/g, "_");
  return /^\w/.test(plain) && !RESERVED.has(plain.toUpperCase()) ? plain : `_${plain}`;
}

/** Safe names, with a suffix wherever two would be the same. */
export function uniqueNames(names: readonly string[]): string[] {
  const repeats = new Map<string, number>();
  return names.map((original) => {
    const base = safeName(original);
    let name = base;
    while (repeats.has(name)) {
      const count = (repeats.get(base) ?? 1) + 1;
      repeats.set(base, count);
      name = `${base}~${count}`;
    }
    repeats.set(name, 1);
    return name;
  });
}
