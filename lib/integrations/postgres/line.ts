/** Calls `work`, and what it throws becomes a rejection. */
export function attempt<T>(work: () => Promise<T>): Promise<T> {
  try {
    return Promise.resolve(work());
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Runs pieces of work one after another, whether they succeed or fail. */
export class Line {
  #end: Promise<void> | undefined;

  get isEmpty(): boolean {
    return this.#end === undefined;
  }

  /** In an empty line, `work` starts at once. */
  add<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#end ? this.#end.then(work) : work();
    const leave = (): void => void (this.#end === end && (this.#end = undefined));
    const end: Promise<void> = (this.#end = result.then(leave, leave));
    // A promise of its own, so that a failure which the caller does not handle is still reported.
    return result.then();
  }
}
