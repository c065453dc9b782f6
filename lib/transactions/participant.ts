import { Lock, type WaitLimit } from './lock.js';

/** The calls that have joined one boundary, have asked for a statement, and have not ended. */
export class Participants {
  readonly #working = new Set<Participant>();
  /** Held while there are any. */
  #lock: Lock | undefined;

  get first(): Participant | undefined {
    return this.#working.values().next().value;
  }

  add(participant: Participant): void {
    this.#working.add(participant);
    this.#lock ??= new Lock();
  }

  delete(participant: Participant): void {
    if (!this.#working.delete(participant) || this.#working.size > 0) return;
    this.#lock!.release();
    this.#lock = undefined;
  }

  /** Only the boundary's owner waits. */
  async ended(limit: WaitLimit): Promise<void> {
    await this.#lock?.acquire(limit);
  }
}

/** A call that joins a transaction. From its first statement on, a commit would cut it in half. */
export class Participant {
  #isListed = false;
  #hasEnded = false;

  constructor(
    readonly name: string,
    private readonly list: Participants,
    /** The joined call that made this one. */
    private readonly caller: Participant | undefined,
  ) {}

  noteWork(): void {
    if (this.#isListed) return;
    this.#isListed = true;
    if (!this.#hasEnded) this.list.add(this);
    this.caller?.noteWork();
  }

  end(): void {
    this.#hasEnded = true;
    this.list.delete(this);
  }
}
