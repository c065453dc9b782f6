import type { SinonSandbox, SinonSpy } from 'sinon';
import type { BeanMethod } from '../annotation/bean-method.js';
import type { ChainPosition } from '../aop/chain-position.js';
import type { Invocation } from '../aop/join-point.js';
import { kernelOf, type Container } from '../container/container.js';
import { subjectOf } from '../container/diagnostics/subject.js';
import type { Kernel } from '../container/resolution/resolver.js';
import { aName, checkArgument, checkOptions } from '../errors/arguments.js';
import { didYouMean } from '../errors/near-matches.js';
import { toError } from '../errors/report.js';
import { CallLog, type Frame, type LoggedCall, type Step } from './call-log.js';
import { aSandbox, sandboxOf, SharedSpy, type SandboxOption } from './sandbox.js';
import { sequenceDiagram } from './sequence-diagram.js';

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

function traceOf(steps: readonly Step[]): Trace {
  return {
    entered: steps.filter(({ action }) => action === 'enter').map(({ frame }) => frame.name),
    steps: steps.map(({ action, frame }) => `${action} ${frame.name}`),
  };
}

/** The methods that have a chain, as far as the beans' classes are known. */
function recordableMethods(kernel: Kernel): BeanMethod[] {
  return [...kernel.surveyAll().nodes.keys()]
    .map((definition) => subjectOf(kernel, definition))
    .flatMap(({ exemption, methods, fields }) => (exemption ? [] : [...methods, ...fields]));
}

function requireKnown(name: string, what: string, known: readonly string[]): void {
  checkArgument(`The name of the ${what}`, name, aName);
  if (known.includes(name)) return;
  throw toError({
    code: 'UNKNOWN_NAME',
    fact: `The recording knows no ${what} named '${name}'.`,
    details: didYouMean(name, known),
    cure: "Write 'Class.method', or an interceptor's own name. A class is known once it is registered or needed; a mock or a value is never recorded.",
  });
}

class Recorder implements AdviceRecording {
  readonly #kernel: Kernel;
  readonly #sandbox: SinonSandbox;
  readonly #spies = new Map<string, SharedSpy>();
  readonly #seenSignatures = new Set<string>();
  readonly #stopObserving: () => void;
  #log = new CallLog();

  constructor(kernel: Kernel, sandbox: SinonSandbox) {
    this.#kernel = kernel;
    this.#sandbox = sandbox;
    this.#stopObserving = kernel.weaver.observe({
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
    const stepsByCall = new Map<LoggedCall, Step[]>();
    for (const step of this.#log.steps) {
      const steps = stepsByCall.get(step.frame.call);
      if (steps) steps.push(step);
      else stepsByCall.set(step.frame.call, [step]);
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
    return this.#spyOf(name).spy;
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

  #record(call: Invocation, name: string, kind: Frame['kind'], work: () => unknown): unknown {
    // A call that began before stop() still runs the chain that it began with.
    if (!this.#log.isOpen) return work();
    return this.#log.run(call as ChainPosition, name, kind, () =>
      this.#spyOf(name).run(call.target, call.args, work),
    );
  }

  #spyOf(name: string): SharedSpy {
    let shared = this.#spies.get(name);
    if (shared === undefined) this.#spies.set(name, (shared = new SharedSpy(this.#sandbox, name)));
    return shared;
  }

  #signatures(): string[] {
    const declared = recordableMethods(this.#kernel).map(({ signature }) => signature);
    return [...this.#seenSignatures, ...declared];
  }

  #adviceNames(): string[] {
    const { aspects, weaver } = this.#kernel;
    const attached = recordableMethods(this.#kernel).flatMap((method) => weaver.candidates(method));
    const advisors = [...aspects.advisors(), ...attached.map(({ advisor }) => advisor)];
    return [...this.#spies.keys(), ...advisors.map(({ source }) => source)];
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
  const kernel = kernelOf(container, 'recordAdvice()');
  checkOptions('recordAdvice()', options, { sandbox: aSandbox });
  return new Recorder(kernel, sandboxOf(options));
}
