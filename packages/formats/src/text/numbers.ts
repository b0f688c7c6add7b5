const FORTRAN_EXPONENT = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))[dq]([+-]?\d+)$/i;
/** Fortran drops the letter to make room for a third digit: `1.5-100`. */
const BARE_EXPONENT = /^([+-]?\d*\.\d+)([+-]\d{3})$/;
const INFINITY = /^([+-]?)inf(?:inity)?$/i;

/** A decimal number as C or Fortran writes it, or NaN. The text must be trimmed and not empty. */
export function parseNumber(text: string): number {
  const value = Number(text);
  // JavaScript also takes 0x10, 0o10 and 0b10.
  if (!Number.isNaN(value)) return text[0] === "0" && /^0[box]/i.test(text) ? Number.NaN : value;
  const plain = text.replaceAll("\u2212", "-");
  const infinity = INFINITY.exec(plain);
  if (infinity) return infinity[1] === "-" ? -Infinity : Infinity;
  const parts = FORTRAN_EXPONENT.exec(plain) ?? BARE_EXPONENT.exec(plain);
  if (parts) return Number(`${parts[1]}e${parts[2]}`);
  return plain === text ? Number.NaN : parseNumber(plain);
}

/** Part of a file in quotes, short and free of control characters, for messages. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
