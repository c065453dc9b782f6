import type { TransactionManager } from '../../transactions/index.js';
import type { DataLoader, OriginalClient, OwnTransaction } from './internals.js';

const OUTSIDE = {};

/**
 * Gives each transaction a data loader of its own. Prisma's one loader would send the requests of
 * every caller in the transaction of whoever came first in that tick.
 */
export function separateBatches<C>(client: OriginalClient, manager: TransactionManager<C>): void {
  const { constructor, options } = client._requestHandler.dataloader as DataLoader;
  const Loader = constructor as new (options: object) => DataLoader;
  const loaders = new WeakMap<object, DataLoader>();

  /** What the requests that may share a batch have in common. */
  const groupOf = (own: OwnTransaction | undefined): object => {
    if (own?.kind === 'batch') return own.lock;
    if (manager.state === 'outside') return OUTSIDE;
    // A call that is late, or has suspended its transaction, may be refused: it goes alone.
    return manager.current() ?? {};
  };

  client._requestHandler.dataloader = {
    request(request) {
      const group = groupOf(request.transaction);
      let loader = loaders.get(group);
      if (loader === undefined) loaders.set(group, (loader = new Loader(options)));
      return loader.request(request);
    },
  };
}
