export { IllegalTransactionStateError } from '../errors/database-faults.js';
export type {
  BeginOptions,
  TransactionDriver,
  TransactionOutcome,
  TransactionStatus,
} from './driver.js';
export { UnexpectedRollbackError } from './errors.js';
export { TransactionalEventListener } from './event-listener.js';
export type { TransactionHandle } from './handle.js';
export { TransactionManager, type TransactionManagerOptions } from './manager.js';
export type { TransactionOptions } from './options.js';
export { Transaction } from './transaction.js';
export { Transactional, type TransactionalOptions } from './transactional.js';
