import { Stream } from 'node:stream';
import { ContextVariable, deferredKind } from '../index.js';
import { currentContexts, enter, withContexts, type TransactionContext } from './context.js';

type Method = (this: unknown, ...args: unknown[]) => unknown;
type Around = (proceed: () => unknown, args: unknown[]) => unknown;

const ITERATOR_METHODS = ['next', 'return', 'throw'];
const OBSERVER_METHODS = ['next', 'error', 'complete'];
/** What the author of a Node stream implements. */
const STREAM_METHODS = ['_read', '_write', '_writev', '_final', '_flush'];

/** Inside deferred work, the transactions of the code that consumes it. */
const consumers = new ContextVariable<readonly TransactionContext[] | undefined>();
/** A method may hand out the same object again and again. */
const confined = new WeakSet<object>();

function hasMethod(holder: unknown, name: PropertyKey): boolean {
  const object = Object(holder) as object;
  return name in object && typeof Reflect.get(object, name) === 'function';
}

function define(holder: object, name: PropertyKey, value: Method): void {
  Reflect.defineProperty(holder, name, { value, configurable: true, writable: true });
}

/** Has `around` make each call of those of the methods that `holder` has. */
function intercept<T>(holder: T, names: readonly PropertyKey[], around: Around): T {
  for (const name of names.filter((each) => hasMethod(holder, each))) {
    const method = Reflect.get(holder as object, name) as Method;
    define(holder as object, name, function (...args) {
      return around(() => method.apply(this, args), args);
    });
  }
  return holder;
}

function runInside(context: TransactionContext, proceed: () => unknown): unknown {
  return consumers.run(consumers.get() ?? currentContexts(), enter, context, proceed);
}

/** What deferred work calls back, such as a listener for its data, is the consumer's own code. */
function asConsumer(proceed: () => unknown): unknown {
  const contexts = consumers.get();
  return contexts ? consumers.run(undefined, withContexts, contexts, proceed) : proceed();
}

function observerAsConsumer(observer: unknown): unknown {
  const forward = (method: Method, self?: unknown): Method =>
    function (...args) {
      return asConsumer(() => method.apply(self, args));
    };
  if (typeof observer === 'function') return forward(observer as Method);
  // The source must get rxjs's own subscriber, to see an unsubscription while it emits.
  if (hasMethod(observer, 'add')) return intercept(observer, OBSERVER_METHODS, asConsumer);
  if (typeof observer !== 'object' || observer === null) return observer;
  const names = ['start', ...OBSERVER_METHODS].filter((name) => hasMethod(observer, name));
  return Object.fromEntries(
    names.map((name) => [name, forward(Reflect.get(observer, name) as Method, observer)]),
  );
}

/** An Observable may be shared, so it is left as it is. */
function confineObservable(source: { subscribe: Method }, inside: Around): object {
  const observable = Object.create(source) as object;
  define(observable, 'subscribe', (...args) =>
    inside(() => source.subscribe(...args.map(observerAsConsumer)), args),
  );
  return observable;
}

function confineNodeStream(stream: NodeJS.EventEmitter, context: TransactionContext): void {
  // What the method itself has set going, such as a pipe, runs on behalf of the latest listener.
  let listener = currentContexts();
  const isMethodsOwn = (): boolean => !consumers.get() && currentContexts().includes(context);
  const forListener = (proceed: () => unknown): unknown =>
    isMethodsOwn() ? consumers.run(listener, proceed) : proceed();
  const inside = (proceed: () => unknown): unknown =>
    forListener(() => runInside(context, proceed));
  intercept(stream, ['on'], (proceed) => {
    if (!currentContexts().includes(context)) listener = currentContexts();
    return proceed();
  });
  // Where the method has piped a stream into this one, 'drain' is what makes that one go on.
  const isFed = stream.listenerCount('unpipe') > 0;
  intercept(stream, STREAM_METHODS, inside);
  intercept(stream, ['emit'], (proceed, args) =>
    isFed && args[0] === 'drain' ? inside(proceed) : forListener(() => asConsumer(proceed)),
  );
}

function confineWebStream(stream: ReadableStream, inside: Around): void {
  intercept(stream, ['getReader'], (proceed) => intercept(proceed(), ['read'], inside));
  // These read through no member of the stream, so they are given one that does.
  for (const name of ['pipeTo', 'pipeThrough', 'tee']) {
    define(stream, name, (...args) => {
      const reader = stream.getReader();
      const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
        const chunk = await reader.read();
        if (chunk.done) controller.close();
        else controller.enqueue(chunk.value);
      };
      const cancel = (reason: unknown): Promise<void> => reader.cancel(reason);
      const copy = new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
      return (Reflect.get(copy, name) as Method).apply(copy, args);
    });
  }
}

function confineIterable(iterable: object, inside: Around): void {
  if (hasMethod(iterable, 'next')) return void intercept(iterable, ITERATOR_METHODS, inside);
  if (iterable instanceof ReadableStream) confineWebStream(iterable, inside);
  intercept(iterable, [Symbol.asyncIterator, 'values'], (proceed, args) =>
    intercept(inside(proceed, args), ITERATOR_METHODS, inside),
  );
}

/** Whether it is an Observable with work of its own. A `Subject` only relays what others do. */
export function isColdObservable(result: unknown): boolean {
  return deferredKind(result) === 'Observable' && !hasMethod(result, 'next');
}

/**
 * An Observable, a generator or a stream does its work as it is consumed. This keeps that work in
 * the context of the call that returned it. So its statements run in that transaction while it
 * lasts and are refused afterwards, and a result that sends none is as good as any other.
 */
export function confineDeferredWork(context: TransactionContext, result: unknown): unknown {
  if (typeof result !== 'object' || result === null) return result;
  const kind = deferredKind(result);
  // A writable stream is not iterable.
  if (kind === undefined && !(result instanceof Stream)) return result;
  const inside: Around = (proceed) => runInside(context, proceed);
  if (kind === 'Observable') {
    const observable = result as { subscribe: Method };
    return isColdObservable(result) ? confineObservable(observable, inside) : result;
  }
  if (confined.has(result)) return result;
  confined.add(result);
  if (hasMethod(result, 'pipe')) confineNodeStream(result as NodeJS.EventEmitter, context);
  else confineIterable(result, inside);
  return result;
}
