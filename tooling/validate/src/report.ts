/** Writes Markdown, and remembers which checks failed. */
export class Report {
  readonly failures: string[] = [];
  private readonly write: (text: string) => void;

  constructor(write: (text: string) => void) {
    this.write = write;
  }

  heading(title: string): void {
    this.write(`## ${title}\n\n`);
  }

  text(paragraph: string): void {
    this.write(`${paragraph}\n\n`);
  }

  table(header: readonly string[], rows: readonly (readonly (string | number)[])[]): void {
    const line = (cells: readonly (string | number)[]): string =>
      `| ${cells.map((cell) => String(cell).replaceAll("|", "\\|")).join(" | ")} |`;
    this.text([line(header), `|${"---|".repeat(header.length)}`, ...rows.map(line)].join("\n"));
  }

  /** Records a check, and returns its mark for a table. `claim` says what should have held. */
  check(holds: boolean, claim: string): string {
    if (!holds) this.failures.push(claim);
    return holds ? "ok" : "**failed**";
  }
}

/** A number with thousands separators and fixed decimals. */
export function fixed(value: number, decimals = 0): string {
  return value.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}
