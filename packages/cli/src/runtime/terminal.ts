import type { Progress } from "@recourse/core";
import { liveLine, PROGRESS_HEADER, progressRow } from "./progress.js";
import { EXIT } from "./protocol.js";

const REDRAW_MILLISECONDS = 100;
const ERASE_LINE = "\r\x1b[K";
const [RED, YELLOW] = [31, 33];

/** Owns both output streams. Progress is one live line on a terminal, and occasional plain rows in a pipe. */
export class Terminal {
  private readonly isLive = process.stderr.isTTY === true && process.env.TERM !== "dumb";
  private readonly hasColour = this.isLive && !process.env.NO_COLOR;
  private status: string | undefined;
  private timer: NodeJS.Timeout | undefined;
  private nextRowAt: number | undefined;

  constructor() {
    // A reader that has gone away is no reason to lose a run and its checkpoints.
    process.stderr.on("error", () => undefined);
    process.stdout.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code === "EPIPE") return;
      this.error(`Standard output cannot be written: ${error.message}.`);
      process.exit(EXIT.input);
    });
  }

  print(text: string): void {
    this.close();
    process.stdout.write(`${printable(text)}\n`);
  }

  note(text: string): void {
    this.relay(`${printable(text)}\n`);
  }

  warning(text: string): void {
    this.relay(`${this.paint("warning:", YELLOW)} ${printable(text)}\n`);
  }

  error(text: string): void {
    this.close();
    this.relay(`${this.paint("error:", RED)} ${printable(text)}\n`);
  }

  /** Writes to standard error, above the live line. */
  relay(chunk: string | Uint8Array): void {
    if (this.status !== undefined) process.stderr.write(ERASE_LINE);
    process.stderr.write(chunk);
  }

  activity(text: string): void {
    if (!this.isLive) return;
    this.status = text;
    this.timer ??= setInterval(() => this.redraw(), REDRAW_MILLISECONDS).unref();
  }

  progress(progress: Progress): void {
    if (this.isLive) this.activity(liveLine(progress));
    else if (progress.seconds >= (this.nextRowAt ?? 0)) this.row(progress);
  }

  /** Removes the live line. */
  close(): void {
    if (this.status !== undefined) process.stderr.write(ERASE_LINE);
    clearInterval(this.timer);
    this.timer = undefined;
    this.status = undefined;
  }

  /** Rows thin out from one a second to one a minute, so that a long run leaves a short log. */
  private row(progress: Progress): void {
    if (this.nextRowAt === undefined) this.note(PROGRESS_HEADER);
    this.note(progressRow(progress));
    this.nextRowAt = progress.seconds + Math.min(60, Math.max(1, progress.seconds / 10));
  }

  private redraw(): void {
    const line = `${process.uptime().toFixed(1)} s  ${this.status}`;
    // A line that wrapped could not be erased.
    process.stderr.write(ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
  }

  private paint(text: string, colour: number): string {
    return this.hasColour ? `\x1b[${colour}m${text}\x1b[39m` : text;
  }
}

/** Names come from files, and must not steer the terminal. The escapes are valid inside JSON strings too. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
