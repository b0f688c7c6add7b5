/** Work that can run anywhere. Its setup, inputs and outputs are plain data. */
export interface Job<Setup, Input, Output> {
  /** The module that exports this job, and the export's name: how a worker finds it. */
  readonly module: string;
  readonly name: string;
  /** Runs once on each worker. An output may depend on the setup and its input, never on earlier tasks. */
  start(setup: Setup): Promise<{ run(input: Input): Output | Promise<Output>; close(): void }>;
}

/** A job whose setup has reached the workers. */
export interface JobSession<Input, Output> {
  /** Returns the outputs in the order of the inputs. */
  map(inputs: readonly Input[], signal?: AbortSignal): Promise<Output[]>;
  close(): Promise<void>;
}

/** Decides where tasks run. */
export interface Executor {
  readonly name: string;
  /** How many tasks can run at once. */
  readonly workers: number;
  open<Setup, Input, Output>(job: Job<Setup, Input, Output>, setup: Setup): Promise<JobSession<Input, Output>>;
}
