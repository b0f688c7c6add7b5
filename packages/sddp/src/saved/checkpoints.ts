import { checkNumber, checkOptionNames, checkPlugin, type RunClock, type SavedPolicy } from "@recourse/core";

/** Where and how often a run is saved. It is also saved after its first iteration, and whenever training ends. */
export interface CheckpointOptions {
  /**
   * Stores the data, for instance with `savePolicy` from `@recourse/formats/node`. The run waits for it. If the first
   * save throws, so does the run; a later failure is only a warning, so that the training is not lost.
   */
  save(saved: SavedPolicy): void | Promise<void>;
  /** The time between saves. By default 5 seconds, or longer if saving would take over a tenth of the run. */
  readonly seconds?: number;
}

/** Decides when to save. */
export class Checkpoints {
  /** Set while the latest save has failed. */
  warning: string | undefined;
  private hasSaved = false;
  private readonly options: CheckpointOptions | undefined;
  private readonly clock: RunClock;
  private nextAt = 0;

  constructor(options: CheckpointOptions | undefined, clock: RunClock) {
    this.options = options;
    this.clock = clock;
    if (options === undefined) return;
    checkPlugin("checkpoint", options, "save", "{ save: (data) => savePolicy(path, data) }");
    checkOptionNames("checkpoint", options, ["save", "seconds"]);
    checkNumber("checkpoint: seconds", options.seconds ?? 0, { min: 0 });
  }

  get due(): boolean {
    return this.options !== undefined && this.clock.seconds >= this.nextAt;
  }

  async save(snapshot: () => SavedPolicy): Promise<void> {
    if (this.options === undefined) return;
    const start = this.clock.seconds;
    try {
      await this.options.save(snapshot());
      this.hasSaved = true;
      this.warning = undefined;
    } catch (error) {
      if (!this.hasSaved) throw error;
      const cause = error instanceof Error ? error.message : String(error);
      this.warning = `The last checkpoint was not saved, so store policy.save() yourself: ${cause}`;
    }
    const end = this.clock.seconds;
    this.nextAt = end + (this.options.seconds ?? Math.max(5, 10 * (end - start)));
  }
}
