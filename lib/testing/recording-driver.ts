import type { BeginOptions, TransactionDriver } from '../transactions/index.js';

export interface RecordingConnection {
  /** Adds a step of your own, such as the statement that a stubbed repository would have run. */
  record(step: string): void;
}

function recording(step: string): (connection: RecordingConnection) => Promise<void> {
  return (connection) => Promise.resolve(connection.record(step));
}

/**
 * A transaction driver with no database, which lists what it is asked to do.
 *
 * @example
 * const driver = new RecordingDriver();
 * container.register(new TransactionManager(driver).providers);
 */
export class RecordingDriver implements TransactionDriver<RecordingConnection> {
  #log: { connection: RecordingConnection; step: string }[] = [];

  /** Makes real database clients refuse to run in its transactions. */
  readonly testDouble = true;

  readonly savepoints = {
    create: recording('savepoint'),
    release: recording('release savepoint'),
    rollback: recording('rollback to savepoint'),
  };

  /** Such as `['begin', 'savepoint', 'rollback to savepoint', 'commit']`. */
  get steps(): string[] {
    return this.#log.map(({ step }) => step);
  }

  /** The same steps, with one list for each transaction, and each use of a connection outside one. */
  get stepsByConnection(): string[][] {
    const lists = new Map<RecordingConnection, string[]>();
    for (const { connection, step } of this.#log) {
      if (!lists.has(connection)) lists.set(connection, []);
      lists.get(connection)!.push(step);
    }
    return [...lists.values()];
  }

  clear(): void {
    this.#log = [];
  }

  connect(): Promise<RecordingConnection> {
    const connection = { record: (step: string) => void this.#log.push({ connection, step }) };
    return Promise.resolve(connection);
  }

  release(): void {}

  begin(connection: RecordingConnection, { isolation, readOnly }: BeginOptions): Promise<void> {
    const words = ['begin', isolation?.toLowerCase(), readOnly && 'read only'];
    return recording(words.filter(Boolean).join(' '))(connection);
  }

  commit(connection: RecordingConnection): Promise<void> {
    return recording('commit')(connection);
  }

  rollback(connection: RecordingConnection): Promise<void> {
    return recording('rollback')(connection);
  }
}
