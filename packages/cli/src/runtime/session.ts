import type { MessagePort } from "node:worker_threads";
import type { Progress } from "@recourse/core";
import type { Message } from "./protocol.js";

const MILLISECONDS_BETWEEN_PROGRESS = 50;

/** A running command's line to the user. Messages arrive even while the command blocks its own thread. */
export class Session {
  /** Aborted by Ctrl-C or SIGTERM. */
  readonly signal: AbortSignal;
  private readonly port: MessagePort;
  private readonly warned = new Set<string>();
  private lastProgress = -Infinity;

  constructor(port: MessagePort) {
    const controller = new AbortController();
    this.signal = controller.signal;
    this.port = port;
    port.once("message", () => controller.abort());
    port.unref();
  }

  /** Writes the answer, to standard output. */
  print(text: string): void {
    this.send({ kind: "print", text });
  }

  /** Says what is being done and why, on standard error. */
  note(text: string): void {
    this.send({ kind: "note", text });
  }

  /** Shows each warning once, however often it is passed. */
  warn(warnings: readonly string[]): void {
    for (const text of warnings) {
      if (!this.warned.has(text)) this.send({ kind: "warning", text });
      this.warned.add(text);
    }
  }

  /** Every warning so far. */
  get warnings(): string[] {
    return [...this.warned];
  }

  /** Names the work in hand on a terminal's live line. */
  activity(text: string): void {
    this.send({ kind: "activity", text });
  }

  progress(progress: Progress): void {
    if (performance.now() - this.lastProgress < MILLISECONDS_BETWEEN_PROGRESS) return;
    this.lastProgress = performance.now();
    this.send({ kind: "progress", progress });
  }

  /** Promises that from now on the command heeds `signal` and has something to save, so Ctrl-C waits for it. */
  stopsItself(): void {
    this.send({ kind: "stops-itself" });
  }

  /**
   * Leaves the answer to print should Ctrl-C find the command in a solve that cannot be broken off. An object is
   * printed as JSON, with the latest progress and the time that has passed.
   */
  ifAbandoned(answer: string | object): void {
    this.send({ kind: "if-abandoned", answer });
  }

  send(message: Message): void {
    this.port.postMessage(message);
  }
}
