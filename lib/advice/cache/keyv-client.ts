import { describeThrown } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';
import { hasMethods } from '../stock-annotation.js';

interface ErrorSource {
  on(event: 'error', listener: (error: unknown) => void): unknown;
}

/** What is used of Keyv 5 and 6, so that the package's types compile without it. */
export interface Keyv extends ErrorSource {
  get(key: string): Promise<unknown>;
  set(key: string, value: string, ttl?: number): Promise<unknown>;
  delete(key: string): Promise<unknown>;
}

export function isKeyv(value: unknown): boolean {
  const hasItsMethods = hasMethods(value, 'get', 'set', 'delete', 'on', 'disconnect');
  return hasItsMethods && ['store', 'hooks', 'stats'].every((key) => key in (value as object));
}

function unavailable(reason: string, options?: { cause: unknown }): Error {
  return toError(
    {
      code: 'CACHE_STORE_FAILED',
      fact: `The store behind keyvStore() ${reason}`,
      fix: "Check its server. With cache({ onReadError: 'miss' }), reads go on without it.",
    },
    options,
  );
}

/**
 * Makes a Keyv's operations fail when they fail. Keyv and its adapters mostly emit an error and
 * answer as if the key were missing, and the Redis client waits without end for a lost server.
 */
export class KeyvClient {
  /** From an operation's timeout until any operation ends. */
  #isStalled = false;
  /** For each operation in progress, the errors emitted meanwhile. An event does not say whose it is. */
  readonly #running = new Set<unknown[]>();

  constructor(
    private readonly keyv: Keyv,
    private readonly timeout: number,
  ) {
    keyv.on('error', (error) => this.#running.forEach((errors) => errors.push(error)));
  }

  /** Fails at once during a stall. With `mayProbe`, one caller at a time finds out if it is over. */
  refuseIfStalled({ mayProbe }: { mayProbe: boolean }): void {
    if (!this.#isStalled || (mayProbe && this.#running.size === 0)) return;
    throw unavailable(`has not answered for over ${this.timeout} ms.`);
  }

  get(key: string): Promise<unknown> {
    // In Keyv 5, `get` drops an adapter's rejection without so much as an event.
    const keyv = this.keyv as Keyv & {
      getRaw?(key: string): Promise<{ value?: unknown } | undefined>;
    };
    return this.#run(
      async () => (keyv.getRaw ? (await keyv.getRaw(key))?.value : keyv.get(key)),
      (value) => value !== undefined,
    );
  }

  /** A `ttl` of 0 is no limit, and none is the Keyv's own default. */
  async set(key: string, value: string, ttl: number | undefined): Promise<void> {
    // Keyv 5 says true even when its Redis adapter has failed.
    const isStored = await this.#run(
      () => this.keyv.set(key, value, ttl),
      () => false,
    );
    if (isStored === false) throw unavailable('did not accept a value.');
  }

  async delete(key: string): Promise<void> {
    await this.#run(
      () => this.keyv.delete(key),
      (wasThere) => wasThere === true,
    );
  }

  async #run<T>(operation: () => Promise<T>, provesSuccess: (result: T) => boolean): Promise<T> {
    const errors: unknown[] = [];
    this.#running.add(errors);
    let timer: NodeJS.Timeout | undefined;
    const lateness = new Promise<never>((_, reject) => {
      const giveUp = (): void => {
        if (!this.#running.has(errors)) return;
        this.#isStalled = true;
        reject(unavailable(`did not answer within ${this.timeout} ms.`));
      };
      // After a busy spell timers run first, and an answer may be waiting to be read.
      timer = setTimeout(() => setImmediate(giveUp), this.timeout);
    });
    const answer = async (): Promise<T> => {
      try {
        const result = await operation();
        if (errors.length > 0 && !provesSuccess(result)) throw errors.at(-1);
        return result;
      } catch (cause) {
        throw unavailable(`failed: ${describeThrown(cause)}`, { cause });
      } finally {
        this.#isStalled = false;
      }
    };
    try {
      return await Promise.race([answer(), lateness]);
    } finally {
      clearTimeout(timer);
      this.#running.delete(errors);
    }
  }
}
