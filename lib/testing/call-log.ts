import { ContextVariable, isPromise, type Invocation } from '../index.js';
import { callBehind, type AdviceKind } from '../internal.js';
import { reportSettled, whenSettled } from './settlement.js';

export interface LoggedCall {
  /** From 1, in the order in which the calls began. */
  readonly id: number;
  readonly signature: string;
  readonly beanName: string;
  readonly methodName: string;
  readonly args: readonly unknown[];
  /** The advice or method that made the call. */
  readonly origin: Span | undefined;
  /** Its around advice that has been entered and not left, the innermost last. */
  readonly openAdvice: Set<Span>;
}

/** One run of one piece of advice, or of the method. */
export interface Span {
  readonly call: LoggedCall;
  readonly name: string;
  readonly kind: AdviceKind | 'method';
  readonly parent: Span | undefined;
}

export interface SpanEvent {
  readonly action: 'enter' | 'return' | 'throw';
  readonly span: Span;
}

/** The span that the running code is in, for each log. */
const spans = new ContextVariable<ReadonlyMap<CallLog, Span>>();

/** The steps of calls, in the order in which they happened. */
export class CallLog {
  readonly #steps: SpanEvent[] = [];
  readonly #calls = new Map<unknown, LoggedCall>();
  #isOpen = true;

  get isOpen(): boolean {
    return this.#isOpen;
  }

  get steps(): readonly SpanEvent[] {
    reportSettled();
    return this.#steps;
  }

  close(): void {
    reportSettled();
    this.#isOpen = false;
  }

  /** Runs `work` as a span of a call. If it gives a promise, the span lasts until that settles. */
  run(position: Invocation, name: string, kind: Span['kind'], work: () => unknown): unknown {
    const context = spans.get();
    const span = this.#enter(position, name, kind, context?.get(this));
    const leave = (hasThrown: boolean): void => {
      span.call.openAdvice.delete(span);
      if (this.#isOpen) this.#steps.push({ action: hasThrown ? 'throw' : 'return', span });
    };
    let result: unknown;
    try {
      result = spans.run(new Map(context).set(this, span), work);
    } catch (error) {
      reportSettled();
      leave(true);
      throw error;
    }
    reportSettled();
    if (isPromise(result)) whenSettled(result, leave);
    else leave(false);
    return result;
  }

  #enter(position: Invocation, name: string, kind: Span['kind'], current?: Span): Span {
    reportSettled();
    const call = this.#callAt(position, current);
    // Advice may proceed from a queue's callback, in the async context of some other call.
    const parent = current?.call === call ? current : ([...call.openAdvice].at(-1) ?? call.origin);
    const span = { call, name, kind, parent };
    if (kind === 'around') call.openAdvice.add(span);
    this.#steps.push({ action: 'enter', span });
    return span;
  }

  #callAt(position: Invocation, origin: Span | undefined): LoggedCall {
    let call = this.#calls.get(callBehind(position));
    if (call === undefined) {
      const { signature, beanName, methodName } = position;
      const [id, args] = [this.#calls.size + 1, [...position.args]];
      call = { id, signature, beanName, methodName, args, origin, openAdvice: new Set() };
      this.#calls.set(callBehind(position), call);
    }
    return call;
  }
}
