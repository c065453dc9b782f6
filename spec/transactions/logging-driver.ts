import {
  TransactionManager,
  type TransactionDriver,
  type TransactionManagerOptions,
} from 'proxybeans/transactions';

/** A manager on a driver that logs each step, with the number of its connection. */
export function loggingManager(
  members: Partial<TransactionDriver<number>> = {},
  options?: TransactionManagerOptions,
) {
  const log: string[] = [];
  let connections = 0;
  const step = (name: string) => async (connection: number) =>
    void log.push(`${connection} ${name}`);
  const manager = new TransactionManager<number>(
    {
      connect: async () => ++connections,
      release: (connection, broken) => broken && step('discard')(connection),
      begin: step('begin'),
      commit: step('commit'),
      rollback: step('rollback'),
      savepoints: { create: step('savepoint'), release: step('keep'), rollback: step('undo') },
      ...members,
    },
    options,
  );
  return {
    manager,
    log,
    step,
    write: (name: string) => manager.use(step(name)),
    nested: <T>(work: () => T) => manager.run(work, { propagation: 'NESTED' }),
  };
}
