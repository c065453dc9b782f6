import { Container, type Provider } from 'proxybeans';
import { TransactionManager, type TransactionManagerOptions } from 'proxybeans/transactions';
import type { Backend } from './backends.js';

/** A container that is never started, and short ways to use its database. */
export function harness(
  backend: Backend,
  options?: TransactionManagerOptions,
  ...providers: Provider[]
) {
  const container = new Container().register(backend.providers(options), providers);
  const query = backend.queryIn(container);
  const run: TransactionManager['run'] = (work, options) =>
    container.get(TransactionManager).run(work, options);
  return {
    container,
    query,
    run,
    nested: <T>(work: () => T, name?: string) => run(work, { propagation: 'NESTED', name }),
    write: (name: string) => query('INSERT INTO entries VALUES ($1)', [name]),
  };
}

/** A promise that the test fulfils, to put concurrent work in a chosen order. */
export function gate(): Promise<void> & { open(): void } {
  let open!: () => void;
  const promise = new Promise<void>((resolve) => (open = resolve));
  return Object.assign(promise, { open });
}

export function fail(): never {
  throw new Error('planned');
}

export function raise(error: unknown): never {
  throw error;
}

export function ignore(): void {}

/** The process warnings that `action` causes. They are not printed. */
export async function warningsOf(action: () => Promise<unknown>): Promise<any[]> {
  const { emitWarning } = process;
  const warnings: unknown[] = [];
  process.emitWarning = (warning) => void warnings.push(warning);
  await action().finally(() => (process.emitWarning = emitWarning));
  return warnings;
}
