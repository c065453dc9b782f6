import { toProblem } from '../../errors/report.js';
import { IllegalTransactionStateError, type TransactionManager } from '../../transactions/index.js';
import type { OriginalClient } from './internals.js';

function batchOfAnotherTransaction(): Error {
  const { code, message } = toProblem({
    code: 'ILLEGAL_TRANSACTION_STATE',
    fact: '$transaction([...]) was given a Prisma call that was made in another transaction.',
    fix: 'Make the calls in the same transaction as $transaction, or outside any.',
  });
  return new IllegalTransactionStateError(code, message);
}

/**
 * Ties each call to the transaction that it is made in. Prisma sends nothing until a call is
 * awaited, which may be by another caller. A call made outside any runs where it is awaited.
 */
export function bindLazyCalls<C>(client: OriginalClient, manager: TransactionManager<C>): void {
  const createPromise = client._createPrismaPromise;
  // The same for a transaction and its NESTED calls, and absent once it has ended.
  const identity = () => manager.current()?.attributes;

  client._createPrismaPromise = (start, operation) => {
    const handle = manager.handle();
    if (handle === undefined) return createPromise(start, operation);
    const madeIn = identity();
    return createPromise((own) => {
      if (madeIn !== undefined && madeIn === identity()) return start(own);
      if (own?.kind !== 'batch') return handle.run(() => start(own));
      // A batch has one connection. If the call's transaction has ended, `use` says so.
      return handle.use(() => Promise.reject(batchOfAnotherTransaction()));
    }, operation);
  };
}
