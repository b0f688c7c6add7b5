import { Worker } from "node:worker_threads";
import type { Progress } from "@recourse/core";
import { json } from "../text.js";
import { describeFailure } from "./failure.js";
import { EXIT, type Job, type Message } from "./protocol.js";
import type { Terminal } from "./terminal.js";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;
/** A launcher such as npx forwards the Ctrl-C that the terminal has already delivered. That is not a second one. */
const ECHO_MILLISECONDS = 250;
/** How long a command with nothing to save gets to tidy up. */
const GRACE_MILLISECONDS = 500;

/**
 * Runs a command on a thread of its own, and returns its exit code. HiGHS blocks the thread that calls it, so only
 * this arrangement hears Ctrl-C and keeps the live line moving at all times.
 */
export function supervise(job: Job, terminal: Terminal): Promise<number> {
  return new Promise((resolve) => new Supervisor(job, terminal, resolve));
}

class Supervisor {
  private readonly worker: Worker;
  private readonly terminal: Terminal;
  private exitCode: number | undefined;
  private interruptedAt: number | undefined;
  private stopsItself = false;
  private ifAbandoned: { answer: string | object; since: number } | undefined;
  private progress: Progress | undefined;

  constructor(job: Job, terminal: Terminal, onExit: (exitCode: number) => void) {
    this.terminal = terminal;
    this.worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: job, stdout: true, stderr: true });
    // What a user's module logs must not mix with the answer.
    for (const stream of [this.worker.stdout, this.worker.stderr]) stream.on("data", (chunk) => terminal.relay(chunk));
    this.worker.on("message", (message: Message) => this.receive(message));
    this.worker.on("error", (error) => this.crash(error));
    this.worker.on("exit", () => onExit(this.conclude()));
    for (const signal of SIGNALS) process.on(signal, () => this.interrupt());
  }

  private receive(message: Message): void {
    switch (message.kind) {
      case "done":
        this.exitCode ??= message.exitCode;
        break;
      case "stops-itself":
        this.stopsItself = true;
        break;
      case "if-abandoned":
        this.ifAbandoned = { answer: message.answer, since: performance.now() };
        break;
      case "progress":
        this.progress = message.progress;
        this.terminal.progress(message.progress);
        break;
      case "print":
        this.ifAbandoned = undefined;
        this.terminal.print(message.text);
        break;
      default:
        this.terminal[message.kind](message.text);
    }
  }

  private interrupt(): void {
    if (this.interruptedAt !== undefined) {
      if (performance.now() - this.interruptedAt < ECHO_MILLISECONDS) return;
      this.terminal.close();
      process.exit(EXIT.interrupted);
    }
    this.interruptedAt = performance.now();
    this.worker.postMessage("abort");
    this.terminal.note(this.stopsItself ? "Stopping. Press Ctrl-C again to quit at once." : "Stopping.");
    setTimeout(() => this.stopsItself || this.worker.terminate(), GRACE_MILLISECONDS).unref();
  }

  private crash(error: NodeJS.ErrnoException): void {
    const outOfMemory = {
      text: "Out of memory. Use fewer --samples, or raise the limit: NODE_OPTIONS=--max-old-space-size=MEGABYTES.",
      exitCode: EXIT.fault,
    };
    const { text, exitCode } = error?.code === "ERR_WORKER_OUT_OF_MEMORY" ? outOfMemory : describeFailure(error);
    this.terminal.error(text);
    this.exitCode = exitCode;
  }

  private conclude(): number {
    this.terminal.close();
    if (this.exitCode !== undefined) return this.exitCode;
    if (this.interruptedAt === undefined) {
      this.terminal.error("The module called process.exit(), or waits for a promise that never settles.");
      return EXIT.input;
    }
    if (this.ifAbandoned !== undefined) {
      const { answer, since } = this.ifAbandoned;
      const seconds = (performance.now() - since) / 1000;
      this.terminal.print(typeof answer === "string" ? answer : json({ ...answer, ...this.progress, seconds }));
    }
    return EXIT.interrupted;
  }
}
