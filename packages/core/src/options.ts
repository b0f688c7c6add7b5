import { OptionError } from "./errors.js";

/** The values that a numeric option may take. `min` and `max` are inclusive, `above` and `below` strict. */
export interface NumberRange {
  min?: number;
  max?: number;
  above?: number;
  below?: number;
  integer?: boolean;
}

/** Returns `value` if it is a finite number in `range`, and throws an `OptionError` that names it otherwise. */
export function checkNumber(name: string, value: unknown, range: NumberRange = {}): number {
  const { min = -Infinity, max = Infinity, above = -Infinity, below = Infinity, integer = false } = range;
  const inRange = typeof value === "number" && value >= min && value <= max && value > above && value < below;
  if (inRange && (!integer || Number.isSafeInteger(value))) return value;
  const limits = [
    min > -Infinity && `at least ${min}`,
    above > -Infinity && `above ${above}`,
    max < Infinity && `at most ${max}`,
    below < Infinity && `below ${below}`,
  ].filter(Boolean);
  const wanted = [integer ? "a whole number" : "a finite number", limits.join(" and ")].filter(Boolean).join(", ");
  throw new OptionError(`${name} must be ${wanted}; got ${describeValue(value)}.`);
}

/** Returns `value` if it is one of `choices`, and throws an `OptionError` that lists them otherwise. */
export function checkChoice<Choice extends string>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw new OptionError(`${name} must be one of ${choices.join(", ")}; got ${describeValue(value)}.`);
}

/** Returns `value` if it is true or false, and throws an `OptionError` that names it otherwise. */
export function checkFlag(name: string, value: unknown): boolean {
  if (typeof value === "boolean") return value;
  throw new OptionError(`${name} must be true or false.`);
}

/** Refuses keys outside `known`, so that a mistyped option is never silently ignored. */
export function checkOptionNames(place: string, options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) {
    throw new OptionError(`${place} takes an object of options; got ${describeValue(options)}.`);
  }
  for (const key of Object.keys(options)) {
    if (!known.includes(key)) throw new OptionError(`${place} has no option "${key}". ${suggestName(key, known)}`);
  }
}

/** A sentence that offers the name closest to a mistyped one, or else lists the first few. */
export function suggestName(typed: string, known: readonly string[]): string {
  if (known.length === 0) return "There are none.";
  const distances = known.map((name) => editDistance(typed.toLowerCase(), name.toLowerCase()));
  const least = distances.reduce((best, distance) => Math.min(best, distance));
  if (least <= Math.min(2, typed.length / 2)) return `Did you mean "${known[distances.indexOf(least)]}"?`;
  return `Known: ${known.slice(0, 24).join(", ")}${known.length > 24 ? ", …" : "."}`;
}

/** A short rendering of any value, for messages. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return `"${value}"`;
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "an array";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

function editDistance(first: string, second: string): number {
  let previous = Array.from({ length: second.length + 1 }, (_, index) => index);
  for (let row = 1; row <= first.length; row++) {
    const current = [row];
    for (let column = 1; column <= second.length; column++) {
      const substitution = previous[column - 1] + (first[row - 1] === second[column - 1] ? 0 : 1);
      current.push(Math.min(substitution, previous[column] + 1, current[column - 1] + 1));
    }
    previous = current;
  }
  return previous[second.length];
}
