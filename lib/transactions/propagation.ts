import { illegalState } from '../errors/database-faults.js';
import { contextOf, contextWithout } from './context.js';
import type { TransactionContext } from './context.js';
import type { ManagerSettings } from './driver.js';
import type { TransactionOptions } from './options.js';
import { Participant } from './participant.js';
import { PhysicalTransaction } from './physical-transaction.js';
import { Savepoint } from './savepoint.js';

/** Decides where a call is to run, by Spring's rules. It does not touch the database. */
export function contextFor(
  manager: ManagerSettings,
  name: string,
  options: TransactionOptions,
): TransactionContext {
  const { propagation = 'REQUIRED' } = options;
  const without = (): TransactionContext => contextWithout(manager, name);
  const fresh = (): TransactionContext => new PhysicalTransaction(without(), options).context;
  if (propagation === 'REQUIRES_NEW') return fresh();
  if (propagation === 'NOT_SUPPORTED') return without();

  const outer = contextOf(manager.driver);
  if (outer?.boundary === undefined) {
    if (propagation === 'SUPPORTS' || propagation === 'NEVER') return without();
    if (propagation !== 'MANDATORY') return fresh();
    throw illegalState(
      `${name} has the propagation 'MANDATORY', and was called outside a transaction.`,
      'Call it, through its proxy, from a @Transactional method.',
    );
  }

  const { boundary } = outer;
  // A call that has outlived its transaction must not go on to commit by itself.
  boundary.requireOpen(name);
  if (propagation === 'NEVER') {
    throw illegalState(
      `${name} has the propagation 'NEVER', and was called in the transaction of ${boundary.root.owner}.`,
      "Call it outside the transaction, or give it the propagation 'NOT_SUPPORTED'.",
    );
  }
  if (propagation === 'NESTED') return new Savepoint(name, outer).context;
  const participant = new Participant(name, boundary.participants, outer.participant);
  return { ...outer, name, participant };
}
