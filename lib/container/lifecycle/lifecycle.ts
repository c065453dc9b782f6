import { report } from '../../errors/report.js';
import { ignore } from '../../errors/unattended.js';
import { isBuiltAtStart, type BeanDefinition } from '../definitions/definition.js';
import { checkWarnings } from '../diagnostics/start-warnings.js';
import type { Resolver } from '../resolution/resolver.js';
import { teardownError, warnOf } from '../scopes/bean-store.js';
import { containerClosed } from './closed.js';
import { Deadline, DEFAULT_CLOSE_TIMEOUT, nextTurn } from './deadline.js';
import { Phases } from './phases.js';
import { exitAfter } from './signals.js';

export interface StartOptions {
  /** Makes every warning of `inspect()` a problem, so that the start fails. */
  strict?: boolean;
}

/** Starts and closes one container. */
export class Lifecycle {
  readonly #phases: Phases;
  #starting: Promise<void> | undefined;
  #closing: Promise<void> | undefined;
  #stopListening: (() => void) | undefined;

  constructor(private readonly resolver: Resolver) {
    this.#phases = new Phases(resolver);
  }

  get hasStarted(): boolean {
    return this.#starting !== undefined;
  }

  get isClosing(): boolean {
    return this.#closing !== undefined;
  }

  start(strict: boolean): Promise<void> {
    if (this.isClosing) return Promise.reject(containerClosed('start'));
    return (this.#starting ??= this.#start(strict).catch((error: unknown) => {
      this.#starting = undefined;
      throw error;
    }));
  }

  close(timeout: number): Promise<void> {
    const { singletons, scopes } = this.resolver.beanFactory;
    // A hook cannot wait for the close that is waiting for it.
    const isAwaited = this.#phases.isInHook || singletons.isDestroyingHere;
    if (this.isClosing && isAwaited) return Promise.resolve();
    scopes.stopAdmitting();
    this.#closing ??= this.#close(timeout);
    return this.#phases.isInHook ? Promise.resolve() : this.#closing;
  }

  closeOnSignals(timeout: number): void {
    if (this.resolver.beanFactory.isClosed) return;
    this.#stopListening?.();
    this.#stopListening = exitAfter(() => this.close(timeout));
  }

  async #start(strict: boolean): Promise<void> {
    const { resolver } = this;
    const { walk, problems, nodes } = resolver.walkAll();
    if (problems.length > 0) throw report('Cannot start the container', problems);
    const checkOnceBuilt = checkWarnings(resolver, strict);
    resolver.commit(walk);
    try {
      await resolver.buildAdvice(true);
      await this.#build(
        [...new Set([...resolver.registry.definitions(), ...nodes.keys()])].filter(isBuiltAtStart),
      );
      await this.#build(this.#phases.beansToStart());
      checkOnceBuilt();
      resolver.isPastStart = true;
      await this.#phases.start();
    } catch (error) {
      const failures = [
        ...(await this.#phases.stop(DEFAULT_CLOSE_TIMEOUT, this.#phases.toStop())),
        ...(await resolver.beanFactory.singletons.destroy(resolver.beansBehindAdvice())),
      ];
      resolver.isPastStart = false;
      resolver.forget();
      warnOf('Cleaning up after a failed start', failures);
      throw error;
    }
  }

  async #build(singletons: readonly BeanDefinition[]): Promise<void> {
    for (const definition of singletons)
      await this.resolver.beanFactory.eventually({ kind: 'bean', definition }, 'caller');
  }

  async #close(timeout: number): Promise<void> {
    const { resolver } = this;
    const { beanFactory } = resolver;
    const limit = (): Deadline => {
      const deadline = new Deadline(timeout);
      void deadline.passed.then(() => beanFactory.singletons.stopWaiting());
      return deadline;
    };
    let deadline = limit();
    // A failed start is reported to whoever started it.
    await Promise.race([this.#starting?.catch(ignore), deadline.passed]);
    const stopping = this.#phases.toStop();
    if (stopping.length > 0) deadline.cancel();
    const failures = await this.#phases.stop(timeout, stopping);
    if (stopping.length > 0) deadline = limit();
    failures.push(
      ...(await beanFactory.scopes.drain(deadline.passed)),
      ...(await beanFactory.singletons.destroy(resolver.beansBehindAdvice())),
    );
    deadline.cancel();
    beanFactory.isClosed = true;
    resolver.forget();
    this.#stopListening?.();
    // inversify's plans are held by WeakRefs, which keep them, and so the whole container, until the
    // event loop turns. Without this, a loop that opens and closes containers would free none.
    await nextTurn();
    if (failures.length === 0) return;
    const verb = failures.some(({ stopMethod }) => stopMethod) ? 'stopped' : 'destroyed';
    throw teardownError(`The container closed, but some beans could not be ${verb}`, failures);
  }
}
