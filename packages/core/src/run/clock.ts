/** Thrown by `RunClock.breathe` to unwind a run. The solver that owns the clock catches it. */
export class RunEnded extends Error {
  override readonly name = "RunEnded";
  readonly status: "interrupted" | "limit";

  constructor(status: "interrupted" | "limit") {
    super(status === "limit" ? "The time limit was reached." : "The run was interrupted.");
    this.status = status;
  }
}

/** A long synchronous computation that yields wherever it may be paused or abandoned. */
export type Work<Value> = Generator<void, Value, void>;

/** Runs work to its end without a pause. */
export function finishNow<Value>(work: Work<Value>): Value {
  for (let step = work.next(); ; step = work.next()) if (step.done) return step.value;
}

const MILLISECONDS_BETWEEN_PAUSES = 50;

/** Times a run, and lets its synchronous loops give way so that signals and timers are heard. */
export class RunClock {
  /** Seconds after which `breathe` ends the run. */
  limit: number = Infinity;
  private readonly signal: AbortSignal | undefined;
  private readonly start = performance.now();
  private lastPause = this.start;

  constructor(signal?: AbortSignal) {
    this.signal = signal;
  }

  get seconds(): number {
    return (performance.now() - this.start) / 1000;
  }

  /** Whether it is time to `breathe`. Loops ask first, because an await costs more than a small solve. */
  get due(): boolean {
    return performance.now() - this.lastPause > MILLISECONDS_BETWEEN_PAUSES || this.signal?.aborted === true;
  }

  /** Runs work to its end, breathing when due. If the run ends first, the work's `finally` blocks still run. */
  async finish<Value>(work: Work<Value>): Promise<Value> {
    try {
      for (let step = work.next(); ; step = work.next()) {
        if (step.done) return step.value;
        if (this.due) await this.breathe();
      }
    } finally {
      work.return(undefined as Value);
    }
  }

  /** Yields to the event loop, then throws `RunEnded` if the run was aborted or is out of time. */
  async breathe(): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve));
    this.lastPause = performance.now();
    if (this.signal?.aborted) throw new RunEnded("interrupted");
    if (this.seconds >= this.limit) throw new RunEnded("limit");
  }
}
