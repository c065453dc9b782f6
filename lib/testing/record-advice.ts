import { aName, checkArgument, checkOptions } from '../errors/arguments.js';
import { didYouMean } from '../errors/near-matches.js';
import { toError } from '../errors/report.js';
import type { Container, Invocation } from '../index.js';
import { introspect, type Introspection } from '../internal.js';
import { CallLog, type LoggedCall, type Span, type SpanEvent } from './call-log.js';
import { aSandbox, findSandbox, missingSinon, SharedSpy, type SandboxOption } from './sandbox.js';
import { sequenceDiagram } from './sequence-diagram.js';
import type { SinonSandbox, SinonSpy } from './sinon-types.js';

interface Trace {
  /** The names of the advice and methods, in the order in which they were entered. */
  readonly entered: string[];
  /** `'enter Audit.log'`, then `'return Audit.log'` or `'throw Audit.log'`, and so for each name. */
  readonly steps: string[];
}

/** One call through a proxy. Its lists leave out the calls that it made in turn. */
export interface RecordedCall extends Trace {
  /** From 1, in the order in which the calls began. */
  readonly id: number;
  /** The `id` of the call whose method or advice made this one. */
  readonly callerId: number | undefined;
  readonly signature: string;
  readonly beanName: string;
  /** As the caller passed them. */
  readonly args: readonly unknown[];
}

/** What has run so far. Each list is a copy, made when it is read. */
export interface AdviceRecording extends Trace {
  readonly calls: RecordedCall[];
  /** The calls to one method, such as `'Stock.reserve'`. */
  callsTo(signature: string): RecordedCall[];
  /** The spy of a piece of advice or a method. Its arguments are the method's. */
  spy(name: string): SinonSpy;
  /** The source of a Mermaid sequence diagram. */
  toMermaid(): string;
  /** Forgets what has been recorded, and resets the spies. */
  clear(): void;
  /** Takes the recorder out of the chains. What it has recorded can still be read. */
  stop(): void;
}

function traceOf(steps: readonly SpanEvent[]): Trace {
  return {
    entered: steps.filter(({ action }) => action === 'enter').map(({ span }) => span.name),
    steps: steps.map(({ action, span }) => `${action} ${span.name}`),
  };
}

function requireKnown(name: string, what: string, known: readonly string[]): void {
  checkArgument(`The name of the ${what}`, name, aName);
  if (known.includes(name)) return;
  throw toError({
    code: 'UNKNOWN_NAME',
    fact: `The recording knows no ${what} named '${name}'.`,
    details: didYouMean(name, known),
    fix: "Write 'Class.method', or an interceptor's own name. A class is known once it is registered or needed; a mock or a value is never recorded.",
  });
}

class Recorder implements AdviceRecording {
  readonly #container: Introspection;
  readonly #sandbox: SinonSandbox | undefined;
  readonly #spies = new Map<string, SharedSpy>();
  readonly #seenSignatures = new Set<string>();
  readonly #stopObserving: () => void;
  #log = new CallLog();

  constructor(container: Introspection, sandbox: SinonSandbox | undefined) {
    this.#container = container;
    this.#sandbox = sandbox;
    this.#stopObserving = container.observeChains({
      advice:
        ({ source, kind }, body) =>
        (...args) =>
          this.#record(args[0], source, kind, () => body(...args)),
      method: ({ signature }) => {
        this.#seenSignatures.add(signature);
        return (call) => this.#record(call, signature, 'method', () => call.proceed());
      },
    });
  }

  get entered(): string[] {
    return traceOf(this.#log.steps).entered;
  }

  get steps(): string[] {
    return traceOf(this.#log.steps).steps;
  }

  get calls(): RecordedCall[] {
    const stepsByCall = new Map<LoggedCall, SpanEvent[]>();
    for (const step of this.#log.steps) {
      const steps = stepsByCall.get(step.span.call);
      if (steps) steps.push(step);
      else stepsByCall.set(step.span.call, [step]);
    }
    return [...stepsByCall].map(([{ id, origin, signature, beanName, args }, steps]) => ({
      id,
      callerId: origin?.call.id,
      signature,
      beanName,
      args,
      ...traceOf(steps),
    }));
  }

  callsTo(signature: string): RecordedCall[] {
    requireKnown(signature, 'method', this.#signatures());
    return this.calls.filter((call) => call.signature === signature);
  }

  spy(name: string): SinonSpy {
    if (!this.#spies.has(name)) {
      requireKnown(name, 'advice or method', [...this.#adviceNames(), ...this.#signatures()]);
    }
    return this.#spyOf(name)?.spy ?? missingSinon("A recording's spy()");
  }

  toMermaid(): string {
    return sequenceDiagram(this.#log.steps);
  }

  clear(): void {
    const { isOpen } = this.#log;
    this.#log = new CallLog();
    if (!isOpen) this.#log.close();
    for (const { spy } of this.#spies.values()) spy.resetHistory();
  }

  stop(): void {
    this.#stopObserving();
    this.#log.close();
  }

  #record(call: Invocation, name: string, kind: Span['kind'], work: () => unknown): unknown {
    // A call that began before stop() still runs the chain that it began with.
    if (!this.#log.isOpen) return work();
    const shared = this.#spyOf(name);
    const spied = shared ? () => shared.run(call.target, call.args, work) : work;
    return this.#log.run(call, name, kind, spied);
  }

  /** Without sinon, the recording has all but its spies. */
  #spyOf(name: string): SharedSpy | undefined {
    if (this.#sandbox && !this.#spies.has(name)) {
      this.#spies.set(name, new SharedSpy(this.#sandbox, name));
    }
    return this.#spies.get(name);
  }

  #signatures(): string[] {
    return [...this.#seenSignatures, ...this.#container.signatures()];
  }

  #adviceNames(): string[] {
    return [...this.#spies.keys(), ...this.#container.adviceNames()];
  }
}

/**
 * Records each piece of advice and each method that runs through the container's proxies from now
 * on. Results, errors and promises pass through as they are.
 *
 * @example
 * const recording = recordAdvice(container);
 * container.get(Stock).reserve('pen');
 * expect(recording.entered).to.deep.equal(['Audit.log', 'Stock.reserve']);
 */
export function recordAdvice(container: Container, options?: SandboxOption): AdviceRecording {
  const introspection = introspect(container, 'recordAdvice()');
  checkOptions('recordAdvice()', options, { sandbox: aSandbox });
  return new Recorder(introspection, findSandbox(options));
}
