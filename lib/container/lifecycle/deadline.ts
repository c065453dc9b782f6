/** A moment `ms` from now, which may be `Infinity`. */
export class Deadline {
  /** Never settles once it is cancelled. */
  readonly passed: Promise<void>;
  #timer: NodeJS.Timeout | undefined;

  constructor(ms: number) {
    this.passed = new Promise((resolve) => {
      if (ms !== Infinity) this.#timer = setTimeout(resolve, ms);
    });
  }

  cancel(): void {
    clearTimeout(this.#timer);
  }
}
