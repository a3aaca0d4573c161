const INTERVAL_MS = 1000;
/** A state takes time in proportion to its entries. A large one is saved less often, so that it takes at most this share. */
const MAX_SHARE = 0.05;

export interface CheckpointSteps {
  /** The state that covers the events printed so far. */
  state(): string;
  /** Resolves once the events printed so far are written. */
  written(): Promise<void>;
  save(state: string): void;
  /** Hears of a failed save that nobody awaits. */
  onError(error: unknown): void;
}

/** Decides when a state is saved: never before the events that it covers are written, and not for every event. */
export class Checkpoints {
  #timer: NodeJS.Timeout | undefined;
  #last: Promise<void> = Promise.resolve();
  #costMs = 0;

  constructor(private readonly steps: CheckpointSteps) {}

  /** Saves a little later, together with any events that follow. */
  soon(): void {
    this.#timer ??= setTimeout(
      () => this.now().catch(this.steps.onError),
      Math.max(INTERVAL_MS, this.#costMs / MAX_SHARE),
    );
  }

  /** Saves after any save that is under way. Once one has failed, so does every later one. */
  now(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const started = performance.now();
    const state = this.steps.state();
    const stateMs = performance.now() - started;
    this.#last = Promise.all([this.#last, this.steps.written()]).then(() => {
      const saving = performance.now();
      this.steps.save(state);
      this.#costMs = stateMs + performance.now() - saving;
    });
    return this.#last;
  }
}
