import { expect } from 'chai';
import { Container, Injectable, type Provider } from 'proxybeans';
import { Transactional, TransactionManager } from 'proxybeans/transactions';
import { repository, typeorm } from 'proxybeans/typeorm';
import { Column, DataSource, Entity, EntityManager, EntitySchema, Repository } from 'typeorm';
import { ManyToOne, PrimaryColumn, type EntitySubscriberInterface } from 'typeorm';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';
import { emptyDatabaseUrl } from '../../support/postgres.js';
import { fail, gate, ignore, warningsOf, raise } from '../../transactions/harness.js';

@Entity()
class Item {
  @PrimaryColumn('text') name!: string;
  @Column('int', { default: 0 }) stock!: number;
  @ManyToOne(() => Item, { lazy: true, cascade: ['insert'] }) parent?: Promise<Item>;
}
const Tag = new EntitySchema<{ id: number }>({
  name: 'Tag',
  columns: { id: { type: 'int', primary: true } },
});

describe('the TypeORM driver', () => {
  let url: string;
  let dataSource: DataSource;
  const open = (poolSize: number) =>
    new DataSource({ type: 'postgres', url, entities: [Item, Tag], poolSize }).initialize();
  const committed = async () =>
    (await dataSource.manager.find(Item, { order: { name: 'ASC' } })).map(({ name }) => name);

  function setUp(providers: Provider = typeorm(dataSource)) {
    const container = new Container().register(providers);
    const transactions = container.get(TransactionManager);
    return {
      container,
      manager: container.get(EntityManager),
      items: container.get(repository(Item)),
      run: transactions.run.bind(transactions),
    };
  }
  const subscribe = (subscriber: EntitySubscriberInterface) =>
    dataSource.subscribers.push(subscriber);

  before(async () => {
    url = await emptyDatabaseUrl();
    await (dataSource = await open(10)).synchronize();
  });
  afterEach(async () => {
    const { totalCount, idleCount } = (dataSource.driver as any).master;
    expect(totalCount - idleCount, 'connections still checked out').to.equal(0);
    dataSource.subscribers.length = 0;
    await dataSource.query('DELETE FROM item');
  });
  after(() => dataSource.destroy());

  const writes: Record<string, (app: ReturnType<typeof setUp>, name: string) => Promise<unknown>> =
    {
      'EntityManager.save': ({ manager }, name) => manager.save(Item, { name }),
      'Repository.save': ({ items }, name) => items.save({ name }),
      'Repository.upsert': ({ items }, name) => items.upsert({ name }, ['name']),
      getRepository: ({ manager }, name) =>
        manager.getRepository(Item).createQueryBuilder().insert().values({ name }).execute(),
      extend: ({ items }, name) => items.extend({}).insert({ name }),
      withRepository: ({ manager, items }, name) => manager.withRepository(items).insert({ name }),
      'a builder that asks for a transaction': ({ items }, name) =>
        items.createQueryBuilder().useTransaction(true).insert().values({ name }).execute(),
      'EntityManager.transaction': ({ manager }, name) =>
        manager.transaction((inner) => inner.insert(Item, { name })),
    };
  for (const [way, write] of Object.entries(writes)) {
    it(`follows the transaction through ${way}`, async () => {
      const app = setUp();
      await rejectionOf(app.run(() => write(app, 'lost').then(fail)));
      await app.run(() => write(app, 'kept'));
      await write(app, 'outside');
      expect(await committed()).to.deep.equal(['kept', 'outside']);
    });
  }

  it('injects repositories, and classes that extend them', async () => {
    @Injectable()
    class Items extends repository(Item) {
      @Transactional()
      async addAll(...names: string[]) {
        for (const name of names) await this.insert({ name });
      }
    }
    @Injectable({ deps: [Items, repository(Tag)] })
    class Shop {
      constructor(
        readonly items: Items,
        readonly tags: Repository<{ id: number }>,
      ) {}
    }
    const container = new Container().register(typeorm(dataSource), Shop);
    await container.start();
    const { items, tags } = container.get(Shop);
    expect((await rejectionOf(items.addAll('a', 'a'))).code).to.equal('23505');
    await items.addAll('b', 'c');
    expect(await committed()).to.deep.equal(['b', 'c']);
    expect(tags)
      .to.be.instanceOf(Repository)
      .and.equal(container.get(repository(Tag)));
    expect(await tags.count()).to.equal(0);
  });

  it('advises a subclass that has no @Injectable of its own', async () => {
    class Items extends repository(Item) {
      @Transactional()
      async addAll(...names: string[]) {
        for (const name of names) await this.insert({ name });
      }
    }
    const container = new Container().register(typeorm(dataSource), Items);
    await container.start();
    await rejectionOf(container.get(Items).addAll('a', 'a'));
    expect(await committed()).to.deep.equal([]);
  });

  it('gives withRepository’s copy the manager, whatever the constructor takes', async () => {
    class Items extends repository(Item) {
      constructor(
        manager: EntityManager,
        readonly prefix: string,
      ) {
        super(manager);
      }
    }
    const { manager } = setUp();
    await manager.transaction((given) => {
      const items = given.withRepository(new Items(manager, 'new'));
      return items.insert({ name: items.prefix });
    });
    expect(await committed()).to.deep.equal(['new']);
  });

  it('gives the repository of a named manager', async () => {
    const other = await open(1);
    const { container } = setUp([typeorm(dataSource), typeorm(other, { name: 'other' })]);
    const metadata = container.get(repository(Item, { manager: 'other' })).metadata;
    await other.destroy();
    expect(metadata).to.equal(other.getMetadata(Item));
    expect(container.get(repository(Item)).metadata).to.equal(dataSource.getMetadata(Item));
  });

  it('reads its own writes, with locks and with lazy relations that outlive it', async () => {
    const { run, items } = setUp();
    const child = await run(async () => {
      await items.insert({ name: 'parent' });
      await items.query(`INSERT INTO item VALUES ('child', 0, 'parent')`);
      expect(await committed()).to.deep.equal([]);
      return items.findOneOrFail({ where: { name: 'child' }, lock: { mode: 'pessimistic_write' } });
    });
    expect((await child.parent)?.name).to.equal('parent');
  });

  it('makes EntityManager.transaction a savepoint, or a transaction that all beans join', async () => {
    const { run, manager, items } = setUp();
    const failing = () => manager.transaction(() => items.insert({ name: 'lost' }).then(fail));
    await rejectionOf(failing());
    await run(() => Promise.all([failing().catch(ignore), items.insert({ name: 'kept' })]));
    expect(await committed()).to.deep.equal(['kept']);
    const shown = await manager.transaction('SERIALIZABLE', () =>
      manager.query('SHOW transaction_isolation'),
    );
    expect(shown).to.deep.equal([{ transaction_isolation: 'serializable' }]);
  });

  it('refuses a save that outlives its transaction', async () => {
    const { run, items } = setUp();
    const later = gate();
    const [late] = await run(() => [later.then(() => items.save({ name: 'late' }))]);
    later.open();
    expectError(await rejectionOf(late), 'TRANSACTION_ENDED');
    expect(await committed()).to.deep.equal([]);
  });

  it('saves apart from a suspended transaction', async () => {
    const { run, items } = setUp();
    const apart = () => run(() => items.save({ name: 'kept' }), { propagation: 'NOT_SUPPORTED' });
    await rejectionOf(run(() => items.save({ name: 'lost' }).then(apart).then(fail)));
    expect(await committed()).to.deep.equal(['kept']);
  });

  it('tells subscribers, whose writes are in the transaction', async () => {
    const { run, items } = setUp();
    const heard: unknown[] = [];
    subscribe({
      async afterInsert({ entity, manager, queryRunner }) {
        queryRunner.data.name = entity.name;
        await manager.query('INSERT INTO item VALUES ($1)', [`${entity.name} audit`]);
      },
      afterTransactionCommit: ({ queryRunner }) => void heard.push(queryRunner.data.name),
      afterTransactionRollback: () => void heard.push('rollback'),
    });
    await rejectionOf(run(() => items.save({ name: 'lost' }).then(fail)));
    await run(() => items.save({ name: 'kept' }));
    expect(heard).to.deep.equal(['rollback', 'kept']);
    expect(await committed()).to.deep.equal(['kept', 'kept audit']);
  });

  it('does not take a subscriber’s failure after the commit for a rollback', async () => {
    const { run, items } = setUp();
    subscribe({ afterTransactionCommit: () => raise('subscriber') });
    const [warning] = await warningsOf(() => run(() => items.insert({ name: 'kept' })));
    expectError(warning, 'AFTER_COMMIT_FAILED', 'subscriber');
    expect(await committed()).to.deep.equal(['kept']);
  });

  it('reports a rollback when a subscriber aborts the transaction before its commit', async () => {
    const { run, items } = setUp();
    const heard: string[] = [];
    subscribe({
      beforeTransactionCommit: ({ manager }) => manager.query('SELECT 1 / 0').catch(ignore),
      afterTransactionCommit: () => void heard.push('commit'),
      afterTransactionRollback: () => void heard.push('rollback'),
    });
    const error = await rejectionOf(run(() => items.insert({ name: 'lost' })));
    expectError(error, 'UNEXPECTED_ROLLBACK', 'division by zero');
    expect(heard).to.deep.equal(['rollback']);
    expect(await committed()).to.deep.equal([]);
  });

  it('passes on a subscriber’s failure before the commit', async () => {
    const { run, items } = setUp();
    subscribe({ beforeTransactionCommit: () => raise('subscriber') });
    expect(await rejectionOf(run(() => items.insert({ name: 'lost' })))).to.equal('subscriber');
    expect(await committed()).to.deep.equal([]);
  });

  it('does not take a failure of afterQuery on the COMMIT for a rollback', async () => {
    const { run, items } = setUp();
    subscribe({ afterQuery: async ({ query }) => query === 'COMMIT' && raise('subscriber') });
    const [warning] = await warningsOf(() => run(() => items.insert({ name: 'kept' })));
    expectError(warning, 'AFTER_COMMIT_FAILED', 'subscriber');
    expect(await committed()).to.deep.equal(['kept']);
  });

  it('refuses to end the transaction through its runner', async () => {
    const { run, manager } = setUp();
    const outcome = run(() => manager.queryRunner!.commitTransaction());
    expectError(await rejectionOf(outcome), 'ILLEGAL_TRANSACTION_STATE', 'commitTransaction()');
  });

  it('refuses bad arguments', () => {
    expectError(
      thrownBy(() => typeorm({} as any)),
      'INVALID_ARGUMENT',
      'DataSource',
    );
    const oracle = Object.create(dataSource, { options: { value: { type: 'oracle' } } });
    expectError(
      thrownBy(() => typeorm(oracle)),
      'INVALID_ARGUMENT',
      "'oracle'",
      "'postgres'",
    );
    expectError(
      thrownBy(() => repository(undefined as any)),
      'INVALID_ARGUMENT',
      'import cycle',
    );
  });
});
