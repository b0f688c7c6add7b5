const FORTRAN_EXPONENT = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))[dq]([+-]?\d+)$/i;
/** Fortran drops the letter to make room for a third digit: `1.5-100`. */
const BARE_EXPONENT = /^([+-]?\d*\.\d+)([+-]\d{3})$/;
const INFINITY = /^([+-]?)inf(?:inity)?$/i;

/** A decimal number as C or Fortran writes it, or NaN. The text must be trimmed and not empty. */
export function parseNumber(text: string): number {
  const short = shortDecimal(text);
  if (short !== undefined) return short;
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

/**
 * Most numbers are a few digits and a point. Up to 15 digits and their power of ten are both exact, so one division
 * rounds correctly, and takes a fraction of the time of the general conversion.
 */
function shortDecimal(text: string): number | undefined {
  if (text.length > 15) return undefined;
  const start = text[0] === "-" ? 1 : 0;
  let digits = 0;
  let divisor = 0;
  for (let index = start; index < text.length; index++) {
    const digit = text.charCodeAt(index) - 48;
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      divisor *= 10;
    } else if (text[index] === "." && divisor === 0) divisor = 1;
    else return undefined;
  }
  if (text.length === start || divisor === 1) return undefined;
  return (start === 1 ? -digits : digits) / (divisor || 1);
}

/** Part of a file in quotes, short and free of control characters, for messages. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
