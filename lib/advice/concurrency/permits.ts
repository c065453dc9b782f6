import { ContextVariable } from '../../index.js';

/** Is handed the semaphore whose permit it now has. */
type Waiter = (source: Semaphore) => void;

/** Permits, and the calls that wait for one, first come first served. */
export class Semaphore {
  readonly waiting = new Set<Waiter>();
  /** A Set's iterator sees later additions, whereas each new one would step over all the removals. */
  readonly #line = this.waiting.values();
  #heir: Semaphore | undefined;

  constructor(private free: number) {}

  tryTake(): boolean {
    if (this.free === 0) return false;
    this.free--;
    return true;
  }

  giveBack(): void {
    if (this.#heir !== undefined) this.#heir.giveBack();
    else if (this.waiting.size > 0) this.#line.next().value!(this);
    else this.free++;
  }

  /** Passes its one permit on to `heir`: now, or when it is given back. */
  retire(heir: Semaphore): void {
    // Calls that each start the next one before they end would otherwise build an endless chain.
    while (heir.#heir !== undefined) heir = heir.#heir;
    this.#heir = heir;
    if (this.tryTake()) heir.giveBack();
  }
}

const permitsInUse = new ContextVariable<readonly Permit[]>();

/** The permits of the calls that the running code is part of, the innermost first. */
export function heldPermits(): readonly Permit[] {
  return permitsInUse.get()?.filter((permit) => permit.isHeld) ?? [];
}

/**
 * One running call's share of a limit. The call lends it to those that it makes under the same
 * limit, one at a time, so they neither wait for their own caller nor multiply the limit.
 */
export class Permit {
  isHeld = true;
  readonly loan = new Semaphore(1);

  /** `source` is the limit itself, or the loan of an enclosing call. */
  constructor(
    readonly limit: Semaphore,
    private readonly source: Semaphore,
  ) {}

  run<T>(work: () => T): T {
    return permitsInUse.run([this, ...heldPermits()], work);
  }

  release(): void {
    this.isHeld = false;
    this.loan.retire(this.source);
  }
}

/** Where the running code can get a permit of `limit`: from the calls around it, or else the limit. */
export function sourcesOf(limit: Semaphore): Semaphore[] {
  const enclosing = heldPermits().filter((permit) => permit.limit === limit);
  return [...enclosing.map(({ loan }) => loan), limit];
}

/** Waits in every line, and gives the semaphore that was first to have a permit. */
export function waitForAny(sources: readonly Semaphore[]): Promise<Semaphore> {
  return new Promise((resolve) => {
    const waiter: Waiter = (source) => {
      for (const { waiting } of sources) waiting.delete(waiter);
      resolve(source);
    };
    for (const { waiting } of sources) waiting.add(waiter);
  });
}
