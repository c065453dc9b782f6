import { Container } from 'proxybeans';
import { TransactionManager, type TransactionManagerOptions } from 'proxybeans/transactions';
import { typeorm } from 'proxybeans/typeorm';
import { EntityManager, EntitySchema, type DataSource } from 'typeorm';
import type { EntitySubscriberInterface } from 'typeorm';

export interface Note {
  name: string;
  parent?: Promise<Note>;
}

export const Note = new EntitySchema<Note>({
  name: 'Note',
  tableName: 'notes',
  columns: { name: { type: String, primary: true, length: 40 } },
  relations: { parent: { type: 'many-to-one', target: 'Note', lazy: true, onDelete: 'CASCADE' } },
});

/** Gives an uninitialized data source on an empty database, with `options` among its own. */
export type Create = (options: object) => Promise<DataSource>;

/** A data source with a table `notes`, emptied for each test. */
export class Fixture {
  dataSource!: DataSource;
  /** What its logger has been given. */
  readonly logged: { sql: string; runner: unknown; data: unknown }[] = [];

  constructor(readonly create: Create) {
    const logQuery = (sql: string, _: unknown, runner: any) =>
      this.logged.push({ sql, runner, data: runner?.data });
    const quiet = ['logQueryError', 'logQuerySlow', 'logSchemaBuild', 'logMigration', 'log'];
    const logger = { logQuery, ...Object.fromEntries(quiet.map((name) => [name, () => {}])) };
    before(async () => {
      this.dataSource = await create({ entities: [Note], synchronize: true, logger });
      typeorm(this.dataSource);
      await this.dataSource.initialize();
    });
    afterEach(() => this.reset());
    after(() => this.dataSource.destroy());
  }

  setUp(options?: TransactionManagerOptions, dataSource = this.dataSource) {
    const container = new Container().register(typeorm(dataSource, options));
    const transactions = container.get(TransactionManager);
    const manager = container.get(EntityManager);
    const run = transactions.run.bind(transactions);
    return {
      transactions,
      manager,
      run,
      nested: <T>(work: () => T) => run(work, { propagation: 'NESTED' }),
      write: (name: string) => manager.insert(Note, { name }),
    };
  }

  subscribe(subscriber: EntitySubscriberInterface): void {
    this.dataSource.subscribers.push(subscriber);
  }

  async reset(): Promise<void> {
    this.dataSource.subscribers.length = 0;
    await this.dataSource.query('DELETE FROM notes');
    this.logged.length = 0;
  }

  /** The committed names, sorted. */
  async names(): Promise<string[]> {
    return (await this.dataSource.manager.find(Note)).map(({ name }) => name).sort();
  }
}
