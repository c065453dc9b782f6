import type { BeginOptions } from '../../transactions/index.js';
import { Transaction } from '../../transactions/index.js';
import { withDirectAccess } from './direct-access.js';
import type { SingleConnection } from './single-connection.js';
import { TransactionRunner, type End } from './transaction-runner.js';

/** On a single connection, a subscriber that waited for another transaction would wait for ever. */
export class SqliteTransactionRunner extends TransactionRunner {
  #end: End | undefined;

  constructor(
    private readonly connection: SingleConnection,
    ...args: ConstructorParameters<typeof TransactionRunner>
  ) {
    super(...args);
  }

  /** Subscribers are told of the end once the connection is free. */
  override begin(options: BeginOptions): Promise<unknown> {
    if (this.hasSubscribers) {
      this.handle.run(() => Transaction.current()?.afterCompletion(() => this.#announceEnd()));
    }
    return super.begin(options);
  }

  /** Until then, a call that they make joins the transaction or is refused. */
  protected override exclusively<T>(work: () => Promise<T>): Promise<T> {
    return this.handle.run(() => super.exclusively(work));
  }

  protected override afterEnd(end: End): Promise<void> {
    this.#end = end;
    return Promise.resolve();
  }

  async #announceEnd(): Promise<void> {
    const end = this.#end;
    if (end === undefined) return;
    this.direct = this.connection.methodsFor(this.runner);
    await withDirectAccess(this.runner, () => super.afterEnd(end));
  }
}
