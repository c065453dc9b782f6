import { reportFailure, unconsumedResult } from '../errors/unattended.js';
import { deferredKind, isThenable, ProxybeansError, type Container } from '../index.js';

/** Handles the failure of a run. `signature` is as in `'Reports.send'`. */
export type OnError = (error: unknown, run: { readonly signature: string }) => unknown;

/** A promise for work that is still going on. It never rejects. */
type Running = Promise<unknown> | undefined;

function catching(work: () => unknown, onError: (error: unknown) => Promise<void>): Running {
  try {
    const result = work();
    return isThenable(result) ? Promise.resolve(result).catch(onError) : undefined;
  } catch (error) {
    return onError(error);
  }
}

/** One `@Scheduled` method of one bean, which all of its schedules share. */
export class ScheduledMethod {
  /** The last run that is in progress or waiting for its turn. */
  #last: Running;

  constructor(
    readonly signature: string,
    private readonly invoke: () => unknown,
    private readonly container: Container,
    private readonly onError: OnError | undefined,
  ) {}

  /** Does `work` once the runs before it have ended: at once, if there are none. */
  inTurn(work: () => Running): Running {
    const running = this.#last ? this.#last.then(work) : work();
    this.#last = running;
    void running?.then(() => {
      if (this.#last === running) this.#last = undefined;
    });
    return running;
  }

  /** Calls the method in a request, which `close()` waits for, and reports a failure inside it. */
  run(failures: unknown[] = []): Running {
    const { signature, container, onError } = this;
    const report = (error: unknown): Promise<void> => {
      failures.push(error);
      return reportFailure(
        { code: 'SCHEDULED_RUN_FAILED', what: `@Scheduled on ${signature}`, error },
        onError && (() => onError(error, { signature })),
      );
    };
    return catching(
      () => container.runInRequest(() => catching(() => this.#call(), report)),
      // A timer may fire between the call to close() and the moment that it is stopped.
      async (error) => (isClosed(error) ? undefined : report(error)),
    );
  }

  #call(): unknown {
    const check = (value: unknown): void => {
      const kind = deferredKind(value);
      if (kind) throw unconsumedResult(this.signature, kind);
    };
    const result = this.invoke();
    return isThenable(result) ? Promise.resolve(result).then(check) : check(result);
  }
}

function isClosed(error: unknown): boolean {
  return error instanceof ProxybeansError && error.code === 'CONTAINER_CLOSED';
}
