/** A number to a few significant digits, without separators, for messages. */
export function figure(value: number, digits = 4): string {
  return String(Number(value.toPrecision(digits)));
}

/** A share as text, such as "0.25%". */
export function percent(share: number, digits = 3): string {
  const value = Number((100 * share).toPrecision(digits));
  return `${value > 0 && value < 1e-3 ? value.toExponential(1) : value}%`;
}
