import type { Surrounding } from '../../aop/call.js';
import { currentFrame, keepContextEnabled, surroundedBy } from '../../aop/current-call.js';
import { isThenable } from '../../aop/promises.js';
import { toError } from '../../errors/report.js';
import type { Definition } from '../definitions/definition.js';
import { BeanStore, teardownError, warnOf, type TeardownFailure } from './bean-store.js';
import { Deadline } from '../lifecycle/deadline.js';
import { containerClosed, outsideAnyContext } from './singleton-scope.js';

type Teardown = TeardownFailure[] | Promise<TeardownFailure[]>;

export class Request implements Surrounding {
  readonly beans = new BeanStore();
  /** Set once its beans begin to be destroyed. */
  teardown: Teardown | undefined = undefined;
  hasEnded = false;
  /** Its place among the open requests. */
  position = 0;

  /** `outer` is what it runs inside, such as a request of another container. */
  constructor(
    readonly scope: RequestScope,
    readonly outer: Surrounding | undefined,
  ) {}
}

/** How long `close()` gives the hooks of the requests that it has cut short. */
const TEARDOWN_GRACE = 2000;
const FAILED_TEARDOWN = 'The request ended, but some of its beans could not be destroyed';

/** Opens and ends one container's requests. */
export class RequestScope {
  /** In no order. A Set would rebuild its table again and again as requests come and go. */
  readonly #open: Request[] = [];
  /** Requests that called `close()`, which cannot wait for them in turn. */
  readonly #unwaited = new Set<Request>();
  #isClosing = false;
  #onDrained: (() => void) | undefined;

  /** The beans of the request in progress, if there is one. */
  find(): BeanStore | undefined {
    const request = this.#current();
    return request === undefined || request.hasEnded ? undefined : request.beans;
  }

  require({ label }: Definition): BeanStore {
    const beans = this.find();
    if (beans !== undefined) return beans;
    const hasEnded = this.#current() !== undefined;
    throw toError({
      code: 'NO_REQUEST',
      fact: `${label} is request-scoped, and ${hasEnded ? 'its request has ended' : 'no request is in progress'}.`,
      cure: hasEnded
        ? 'Await the work inside the request, or copy what it needs before the request ends.'
        : 'Use it inside container.runInRequest(), or behind proxybeans/http. Singletons are built outside any request.',
    });
  }

  run(work: () => unknown, values: readonly (readonly [Definition, unknown])[]): unknown {
    const request = this.open();
    for (const [definition, value] of values) request.beans.supply(definition, value);
    return surroundedBy(request, this.#serve, request, work);
  }

  /** For a request that events drive. Its opener must `finish` it. */
  open(): Request {
    if (this.#isClosing) throw containerClosed('open a request');
    keepContextEnabled();
    const enclosing = currentFrame()?.surrounding;
    const request = new Request(this, this.#owns(enclosing) ? enclosing.outer : enclosing);
    request.position = this.#open.push(request) - 1;
    return request;
  }

  enter<Args extends unknown[], R>(request: Request, work: (...args: Args) => R, ...args: Args): R {
    return surroundedBy(request, work, ...args);
  }

  /** Destroys a request's beans. It throws, or returns a promise that rejects, if that fails. */
  finish(request: Request): unknown {
    if (!request.beans.needsTeardown) return this.#succeed(request, undefined);
    // The event comes in the context of whoever ended the request, such as a transaction.
    return outsideAnyContext(() => surroundedBy(request, () => this.#succeed(request, undefined)));
  }

  /** Refuses new requests. The caller's own request, if it has one, will not be waited for. */
  stopAdmitting(): void {
    this.#isClosing = true;
    const own = this.#current();
    if (own !== undefined) this.#unwaited.add(own);
    this.#checkDrained();
  }

  /** Waits for the open requests until `deadline`, then destroys the beans of those left. */
  async drain(deadline: Promise<void>): Promise<TeardownFailure[]> {
    await new Promise<void>((resolve) => {
      this.#onDrained = resolve;
      void deadline.then(resolve);
      this.#checkDrained();
    });
    const grace = new Deadline(TEARDOWN_GRACE);
    const endings = [...this.#open].map(async (request) => {
      // One that is already being torn down reports its own failures.
      const isOurs = request.teardown === undefined;
      request.beans.stopWaiting();
      const found = await Promise.race([
        surroundedBy(request, () => this.#end(request)),
        grace.passed,
      ]);
      if (found) return isOurs ? found.splice(0) : [];
      const error = new Error(`it was not done ${TEARDOWN_GRACE} ms after the timeout.`);
      return [{ label: "a request's beans", error }];
    });
    return (await Promise.all(endings).finally(() => grace.cancel())).flat();
  }

  #checkDrained(): void {
    if (this.#onDrained === undefined || this.#open.length > this.#unwaited.size) return;
    if (this.#open.every((request) => this.#unwaited.has(request))) this.#onDrained();
  }

  #current(): Request | undefined {
    let found = currentFrame()?.surrounding;
    while (found !== undefined && !this.#owns(found)) found = found.outer;
    return found;
  }

  #owns(surrounding: Surrounding | undefined): surrounding is Request {
    return surrounding instanceof Request && surrounding.scope === this;
  }

  readonly #serve = (request: Request, work: () => unknown): unknown => {
    let result: unknown;
    try {
      result = work();
    } catch (error) {
      return this.#fail(request, error);
    }
    if (!isThenable(result)) return this.#succeed(request, result);
    return Promise.resolve(result).then(
      (value) => this.#succeed(request, value),
      (error: unknown) => this.#fail(request, error),
    );
  };

  #succeed(request: Request, result: unknown): unknown {
    return afterwards(this.#end(request), (failures) => {
      if (failures.length > 0) throw teardownError(FAILED_TEARDOWN, failures);
      return result;
    });
  }

  /** The work's own error goes to the caller, so a failed teardown can only be a warning. */
  #fail(request: Request, error: unknown): unknown {
    return afterwards(this.#end(request), (failures) => {
      warnOf(FAILED_TEARDOWN, failures);
      throw error;
    });
  }

  #end(request: Request): Teardown {
    return (request.teardown ??= afterwards(request.beans.destroy(), (failures) => {
      request.hasEnded = true;
      const last = this.#open.pop()!;
      last.position = request.position;
      if (last !== request) this.#open[last.position] = last;
      this.#checkDrained();
      return failures;
    }));
  }
}

function afterwards<R>(
  teardown: Teardown,
  next: (failures: TeardownFailure[]) => R,
): R | Promise<R> {
  return Array.isArray(teardown) ? next(teardown) : teardown.then(next);
}
