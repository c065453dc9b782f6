import { setImmediate } from 'node:timers/promises';
import { report } from '../../errors/report.js';
import { isBuiltAtStart } from '../definitions/definition.js';
import type { Kernel } from '../resolution/resolver.js';
import { teardownError, warnOf } from '../scopes/bean-store.js';
import { Deadline } from './deadline.js';
import { containerClosed } from '../scopes/singleton-scope.js';

// Taken now, so that a test's fake timers cannot hold up close().
const nextTurn = setImmediate;

/** Starts and closes one container. */
export class Lifecycle {
  #starting: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(private readonly kernel: Kernel) {}

  get hasStarted(): boolean {
    return this.#starting !== undefined;
  }

  get isClosing(): boolean {
    return this.#closing !== undefined;
  }

  start(): Promise<void> {
    if (this.isClosing) return Promise.reject(containerClosed('start'));
    return (this.#starting ??= this.#start().catch((error: unknown) => {
      this.#starting = undefined;
      throw error;
    }));
  }

  close(timeout: number): Promise<void> {
    // A destroy hook cannot wait for the close that is waiting for it.
    if (this.isClosing && this.kernel.engine.singletons.isDestroyingHere) return Promise.resolve();
    this.kernel.engine.requests.stopAdmitting();
    return (this.#closing ??= this.#close(timeout));
  }

  async #start(): Promise<void> {
    const { kernel } = this;
    const { survey, problems, nodes } = kernel.surveyAll();
    if (problems.length > 0) throw report('Cannot start the container', problems);
    kernel.commit(survey);
    try {
      await kernel.buildAdvice(true);
      const registered = kernel.registry.definitions();
      for (const definition of new Set([...registered, ...nodes.keys()])) {
        if (isBuiltAtStart(definition))
          await kernel.engine.eventually({ kind: 'bean', definition }, 'caller');
      }
    } catch (error) {
      const failures = await kernel.engine.singletons.destroy(kernel.beansBehindAdvice());
      kernel.forget();
      warnOf('Cleaning up after a failed start', failures);
      throw error;
    }
  }

  async #close(timeout: number): Promise<void> {
    const { kernel } = this;
    const { engine } = kernel;
    const deadline = new Deadline(timeout);
    void deadline.passed.then(() => engine.singletons.stopWaiting());
    // A failed start is reported to whoever started it.
    await Promise.race([this.#starting?.catch(() => {}), deadline.passed]);
    const failures = [
      ...(await engine.requests.drain(deadline.passed)),
      ...(await engine.singletons.destroy(kernel.beansBehindAdvice())),
    ];
    deadline.cancel();
    engine.isClosed = true;
    kernel.forget();
    // inversify's plans are held by WeakRefs, which keep them, and so the whole container, until the
    // event loop turns. Without this, a loop that opens and closes containers would free none.
    await nextTurn();
    if (failures.length > 0)
      throw teardownError('The container closed, but some beans could not be destroyed', failures);
  }
}
