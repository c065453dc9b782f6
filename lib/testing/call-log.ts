import { AsyncLocalStorage } from 'node:async_hooks';
import { isPromise } from 'node:util/types';
import type { AdviceKind } from '../aop/advisor.js';
import type { Call } from '../aop/call.js';
import type { ChainPosition } from '../aop/chain-position.js';
import { reportSettled, whenSettled } from './settlement.js';

export interface LoggedCall {
  /** From 1, in the order in which the calls began. */
  readonly id: number;
  readonly signature: string;
  readonly beanName: string;
  readonly methodName: string;
  readonly args: readonly unknown[];
  /** The advice or method that made the call. */
  readonly origin: Frame | undefined;
  /** Its around advice that has been entered and not left, the innermost last. */
  readonly openAdvice: Set<Frame>;
}

/** One run of one piece of advice, or of the method. */
export interface Frame {
  readonly call: LoggedCall;
  readonly name: string;
  readonly kind: AdviceKind | 'method';
  readonly parent: Frame | undefined;
}

export interface Step {
  readonly action: 'enter' | 'return' | 'throw';
  readonly frame: Frame;
}

/** The frame that the running code is in, for each log. */
const frames = new AsyncLocalStorage<ReadonlyMap<CallLog, Frame>>();

/** The steps of calls, in the order in which they happened. */
export class CallLog {
  readonly #steps: Step[] = [];
  readonly #calls = new Map<Call, LoggedCall>();
  #isOpen = true;

  get isOpen(): boolean {
    return this.#isOpen;
  }

  get steps(): readonly Step[] {
    reportSettled();
    return this.#steps;
  }

  close(): void {
    reportSettled();
    this.#isOpen = false;
  }

  /** Runs `work` as a frame of a call. If it gives a promise, the frame lasts until that settles. */
  run(position: ChainPosition, name: string, kind: Frame['kind'], work: () => unknown): unknown {
    const context = frames.getStore();
    const frame = this.#enter(position, name, kind, context?.get(this));
    const leave = (hasThrown: boolean): void => {
      frame.call.openAdvice.delete(frame);
      if (this.#isOpen) this.#steps.push({ action: hasThrown ? 'throw' : 'return', frame });
    };
    let result: unknown;
    try {
      result = frames.run(new Map(context).set(this, frame), work);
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

  #enter(position: ChainPosition, name: string, kind: Frame['kind'], current?: Frame): Frame {
    reportSettled();
    const call = this.#callAt(position, current);
    // Advice may proceed from a queue's callback, in the async context of some other call.
    const parent = current?.call === call ? current : ([...call.openAdvice].at(-1) ?? call.origin);
    const frame = { call, name, kind, parent };
    if (kind === 'around') call.openAdvice.add(frame);
    this.#steps.push({ action: 'enter', frame });
    return frame;
  }

  #callAt(position: ChainPosition, origin: Frame | undefined): LoggedCall {
    let call = this.#calls.get(position.call);
    if (call === undefined) {
      const { signature, beanName, methodName } = position;
      const [id, args] = [this.#calls.size + 1, [...position.args]];
      call = { id, signature, beanName, methodName, args, origin, openAdvice: new Set() };
      this.#calls.set(position.call, call);
    }
    return call;
  }
}
