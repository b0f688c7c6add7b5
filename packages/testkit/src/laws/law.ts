import fc from "fast-check";

/** An implementation broke a law of its interface. The message names the law and the case. */
export class LawError extends Error {
  override readonly name = "LawError";
}

/** How hard to look for a counterexample. */
export interface LawOptions {
  /** Defaults to 1, so that a check gives the same verdict every time. */
  readonly seed?: number;
  /** Random cases. Defaults to 100. */
  readonly runs?: number;
}

/** Throws a `LawError` unless `condition` holds. */
export function ensure(condition: boolean, complaint: string): asserts condition {
  if (!condition) throw new LawError(complaint);
}

/** Throws a `LawError` unless `low <= high`, up to `tolerance`. */
export function ensureAtMost(law: string, low: number, high: number, tolerance: number): void {
  ensure(low <= high + tolerance, `${law}: ${low} is above ${high}.`);
}

/** Throws a `LawError` unless two numbers agree up to `tolerance`. */
export function ensureClose(law: string, actual: number, expected: number, tolerance: number): void {
  ensure(actual === expected || Math.abs(actual - expected) <= tolerance, `${law}: got ${actual}, not ${expected}.`);
}

/** Tries a law on random cases, and reports the simplest that breaks it. */
export function forAll<Case>(
  subject: string,
  cases: fc.Arbitrary<Case>,
  options: LawOptions,
  law: (each: Case) => void,
): void {
  report(subject, fc.check(fc.property(cases, law), parameters(options)));
}

/** `forAll` for a law that awaits. */
export async function forAllAsync<Case>(
  subject: string,
  cases: fc.Arbitrary<Case>,
  options: LawOptions,
  law: (each: Case) => Promise<void>,
): Promise<void> {
  report(subject, await fc.check(fc.asyncProperty(cases, law), parameters(options)));
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

function parameters({ seed = 1, runs = 100 }: LawOptions): { seed: number; numRuns: number } {
  return { seed, numRuns: runs };
}

function report<Case>(subject: string, { failed, errorInstance, counterexample }: fc.RunDetails<[Case]>): void {
  if (!failed) return;
  const message = `${subject} breaks a law. ${messageOf(errorInstance)}\nCase: ${fc.stringify(counterexample?.[0])}`;
  throw new LawError(message, { cause: errorInstance });
}
