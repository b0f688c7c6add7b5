/** A value to nine digits, without separators, so that it can be pasted into other programs. */
export function figure(value: number): string {
  return String(Number(value.toPrecision(9)));
}

/** A count, which may be astronomical. */
export function count(value: number): string {
  return value < 1e12 ? String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",") : value.toPrecision(3);
}

/** A count with its noun, such as "1 path" or "2,000 paths". */
export function counted(value: number, noun: string, plural = `${noun}s`): string {
  return `${count(value)} ${value === 1 ? noun : plural}`;
}

/** Lines whose cells start in common columns. */
export function table(rows: readonly (readonly string[])[], indent = ""): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  return rows.map((row) => (indent + row.map((cell, column) => cell.padEnd(widths[column])).join("  ")).trimEnd());
}

/** Joins groups of lines, with a blank line between those that are not empty. */
export function paragraphs(...groups: readonly (readonly string[])[]): string {
  return groups
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}

/** What `--json` prints. A number that is not finite becomes null. */
export function json(value: object): string {
  return JSON.stringify(value, null, 2);
}

/** A flag as it is typed, from its name among the parsed flags: `multiCut` is `--multi-cut`. */
export function spelling(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
