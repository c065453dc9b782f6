import { errorMonitor } from 'node:events';
import { finished, isReadable, type Readable } from 'node:stream';
import { isThenable } from '../index.js';
import { deferredWork } from './deferred.js';
import { hasMethods } from './stock-annotation.js';

export interface Follower {
  /** Called when the work has finished, failed or been given up: for each subscription, if any. */
  readonly end: (failure?: { readonly error: unknown }) => void;
  /** Runs each subscription, and each step of a generator. */
  readonly around?: <T>(step: () => T) => T;
}

interface Subscriber {
  error(error: unknown): void;
  complete(): void;
  add(teardown: () => void): void;
}

interface Observable {
  subscribe(subscriber: Subscriber): unknown;
  constructor: new (subscribe: (subscriber: Subscriber) => unknown) => Observable;
}

type IteratorMethod = (
  ...args: unknown[]
) => IteratorResult<unknown> | PromiseLike<IteratorResult<unknown>>;

export function once(end: Follower['end']): Follower['end'] {
  let hasEnded = false;
  return (failure) => {
    if (hasEnded) return;
    hasEnded = true;
    end(failure);
  };
}

/** An Observable may be shared, so it is left as it is, and a new one subscribes to it. */
function followObservable(source: Observable, follower: Required<Follower>): object | undefined {
  // Only the base class of rxjs is known to be made from a function, and to lose nothing by it.
  const prototype = Object.getPrototypeOf(source) as object;
  if (!['subscribe', 'pipe'].every((name) => Object.hasOwn(prototype, name))) return undefined;
  return new source.constructor((subscriber) => {
    const end = once(follower.end);
    const [fail, complete] = [
      subscriber.error.bind(subscriber),
      subscriber.complete.bind(subscriber),
    ];
    // The source gets this very subscriber, so that it sees an unsubscription while it emits.
    subscriber.error = (error) => (end({ error }), fail(error));
    subscriber.complete = () => (end(), complete());
    subscriber.add(() => end());
    return follower.around(() => source.subscribe(subscriber));
  });
}

function followGenerator(generator: object, follower: Required<Follower>): object | undefined {
  if (!Object.isExtensible(generator)) return undefined;
  const end = once(follower.end);
  const stepped = (result: IteratorResult<unknown>): unknown => (result.done && end(), result);
  const fail = (error: unknown): never => {
    end({ error });
    throw error;
  };
  for (const name of ['next', 'return', 'throw']) {
    const method = Reflect.get(generator, name) as IteratorMethod | undefined;
    if (method === undefined) continue;
    const value = (...args: unknown[]): unknown => {
      try {
        const result = follower.around(() => method.apply(generator, args));
        return isThenable(result) ? result.then(stepped, fail) : stepped(result);
      } catch (error) {
        return fail(error);
      }
    };
    Reflect.defineProperty(generator, name, { value, configurable: true, writable: true });
  }
  return generator;
}

function followStream(stream: Readable, follower: Follower): object | undefined {
  if (!isReadable(stream)) return undefined;
  const end = once(follower.end);
  if (hasMethods(stream, 'getReader')) {
    finished(stream, (error) => end(error ? { error } : undefined));
    return stream;
  }
  // A listener for 'error', which `finished` adds, would hide a failure that nobody handles.
  stream.once(errorMonitor, (error: unknown) => end({ error }));
  return stream.once('end', () => end()).once('close', () => end());
}

/**
 * Tells `follower` when the work of an Observable, a generator or a stream ends, and starts none of
 * it. It gives what the caller should get, or nothing if there is no work whose end can be seen.
 */
export function follow(result: unknown, follower: Follower): object | undefined {
  const kind = deferredWork(result);
  if (kind === undefined) return undefined;
  if (kind === 'async iterable') return followStream(result as Readable, follower);
  const { end, around = (step) => step() } = follower;
  return kind === 'Observable'
    ? followObservable(result as Observable, { end, around })
    : followGenerator(result as object, { end, around });
}
