import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import pg from 'pg';
import { Container, Injectable, named } from 'proxybeans';
import { Cacheable, CacheEvict, CachePut } from 'proxybeans/advice';
import { postgres, Postgres } from 'proxybeans/postgres';
import { Transaction, Transactional, TransactionManager } from 'proxybeans/transactions';
import type { TransactionOptions } from 'proxybeans/transactions';
import { rejectionOf } from '../support/errors.js';
import { CACHES, gate, useDatabase } from './support.js';

@Injectable({ deps: [Postgres] })
class Names {
  reads = 0;
  afterRead: (() => Promise<void>) | undefined;

  constructor(private readonly db: Postgres) {}

  @Cacheable({ cache: 'names' })
  async get() {
    this.reads++;
    const { rows } = await this.db.query('TABLE names');
    await this.afterRead?.();
    return rows[0]!.name;
  }

  @CacheEvict({ cache: 'names', all: true })
  @Transactional()
  async set(name: string, more?: () => void) {
    await this.setQuietly(name);
    more?.();
  }

  @CachePut({ cache: 'names', key: () => 'put' })
  @Transactional()
  async put(name: string) {
    await this.setQuietly(name);
    return name;
  }

  @Cacheable({ cache: 'names', key: () => 'put' })
  async getPut() {
    this.reads++;
    return (await this.db.query('TABLE names')).rows[0]!.name;
  }

  async setQuietly(name: string) {
    await this.db.query('UPDATE names SET name = $1', [name]);
  }

  @Cacheable({ cache: 'names', key: () => 'own' })
  @Transactional({ propagation: 'NESTED' })
  async tryOut(name: string, isKept: boolean) {
    await this.setQuietly(name);
    if (!isKept) Transaction.current()!.setRollbackOnly();
    return name;
  }

  @Cacheable()
  echo(_key: number) {
    return ++this.reads;
  }
}

// Transactions see no difference between one async store and another.
for (const [where, advice] of CACHES.slice(0, 2)) {
  describe(`a cache ${where}, and transactions`, () => {
    const database = useDatabase("CREATE TABLE names AS SELECT 'old' AS name");
    let container: Container;
    let names: Names;
    beforeEach(() => {
      container = new Container().register(advice(), postgres(database.pool));
      names = container.get(Names);
    });

    const inTransaction = <T>(work: () => T, options?: TransactionOptions) =>
      container.get(TransactionManager).run(work, options);
    const rolledBack = (work: () => Promise<unknown>, options?: TransactionOptions) =>
      inTransaction(() => work().then(() => Transaction.current()!.setRollbackOnly()), options);
    const writeAndRead = async () => {
      await names.setQuietly('new');
      expect(await names.get()).to.equal('new');
    };
    /** Runs `work` in a transaction that then stays open until the result is called. */
    async function holdOpen(work: () => Promise<unknown>, options?: TransactionOptions) {
      const [ready, resume] = [gate(), gate<() => unknown>()];
      const ended = inTransaction(async () => {
        await work().then(() => ready.open(), ready.fail);
        return (await resume.passed)();
      }, options);
      await ready.passed;
      return (last: () => unknown = () => {}) => (resume.open(last), ended);
    }
    /** Holds the next miss back once it has read its row. */
    function pauseNextRead() {
      const [reached, resume] = [gate(), gate()];
      names.afterRead = () => ((names.afterRead = undefined), reached.open(), resume.passed);
      return { reached: reached.passed, resume: resume.open };
    }
    const rollBack = () => Transaction.current()!.setRollbackOnly();

    it('shares a miss within its transaction, and with everyone after the commit', async () => {
      await inTransaction(async () => {
        await names.setQuietly('new');
        expect([...(await Promise.all([names.get(), names.get()])), await names.get()]).to.eql(
          Array(3).fill('new'),
        );
      });
      const later = [await names.get(), await inTransaction(() => names.get())];
      expect([...later, names.reads]).to.eql(['new', 'new', 1]);
    });

    it('keeps nothing of a transaction that throws', async () => {
      const error = await rejectionOf(
        inTransaction(() => writeAndRead().then(() => Promise.reject('no'))),
      );
      expect([error, await names.get()]).to.eql(['no', 'old']);
    });

    it('shows nobody else the result of an open transaction', async () => {
      const end = await holdOpen(writeAndRead);
      expect([await inTransaction(() => names.get()), await names.get()]).to.eql(['old', 'old']);
      await end(rollBack);
      expect(await names.get()).to.equal('old');
    });

    it('lets nobody else join its miss in flight', async () => {
      const pause = pauseNextRead();
      const writer = rolledBack(writeAndRead);
      await pause.reached;
      expect(await Promise.all([names.get(), inTransaction(() => names.get())])).to.eql([
        'old',
        'old',
      ]);
      pause.resume();
      await writer;
      expect(await names.get()).to.equal('old');
    });

    it('does not wait in a transaction for a miss from outside', async () => {
      const pause = pauseNextRead();
      const outside = names.get();
      await pause.reached;
      await rolledBack(writeAndRead);
      pause.resume();
      expect(await outside).to.equal('old');
    });

    it('keeps nothing of a miss that outlives its transaction', async () => {
      const pause = pauseNextRead();
      let late!: Promise<void>;
      await rolledBack(() => ((late = writeAndRead()), pause.reached));
      pause.resume();
      await late;
      expect(await names.get()).to.equal('old');
    });

    it('keeps nothing of a rolled-back savepoint, though the transaction commits', async () => {
      await inTransaction(() => rolledBack(writeAndRead, { propagation: 'NESTED' }));
      expect(await names.get()).to.equal('old');
    });

    it('does not show a transaction the result of its rolled-back savepoint', async () => {
      await inTransaction(async () => {
        await rolledBack(writeAndRead, { propagation: 'NESTED' });
        expect(await names.get()).to.equal('old');
      });
    });

    it('keeps nothing of a released savepoint whose transaction rolls back', async () => {
      await rolledBack(() => inTransaction(writeAndRead, { propagation: 'NESTED' }));
      expect(await names.get()).to.equal('old');
    });

    it('keeps nothing of a method that quietly rolls back its own transaction or savepoint', async () => {
      await names.tryOut('first', false);
      expect(await inTransaction(() => names.tryOut('second', false))).to.equal('second');
      expect(await names.tryOut('third', true)).to.equal('third');
      expect(await names.tryOut('fourth', true)).to.equal('third');
    });

    it("keeps nothing when another manager's transaction commits inside one that rolls back", async () => {
      const pool = new pg.Pool({ connectionString: database.url });
      container = new Container().register(
        advice(),
        postgres(database.pool),
        postgres(pool, { name: 'other' }),
      );
      names = container.get(Names);
      const other = container.get(named(TransactionManager, 'other'));
      try {
        await rolledBack(() => other.run(writeAndRead));
      } finally {
        await pool.end();
      }
      expect(await names.get()).to.equal('old');
    });

    it('lets a transaction see its own eviction, and others the old value until the commit', async () => {
      await names.get();
      const end = await holdOpen(async () => {
        await names.set('new');
        expect(await names.get()).to.equal('new');
        expect(await inTransaction(() => names.get(), { propagation: 'NESTED' })).to.equal('new');
      });
      expect(await names.get()).to.equal('old');
      await end();
      const { reads } = names;
      expect([await names.get(), await names.get(), names.reads]).to.eql(['new', 'new', reads + 1]);
    });

    it('gives the old value again after a rolled-back eviction', async () => {
      await rolledBack(() => names.set('new').then(() => names.get()));
      expect([await names.get(), await names.get(), names.reads]).to.eql(['old', 'old', 2]);
    });

    it('does not keep at the commit what was read before an eviction, its own or not', async () => {
      await inTransaction(() => names.get().then(() => names.set('own')));
      const end = await holdOpen(async () => expect(await names.get()).to.equal('own'));
      await names.set('other');
      await end();
      expect(await names.get()).to.equal('other');
    });

    it('does not refill the cache from an old snapshot', async () => {
      const takeSnapshot = () => container.get(Postgres).query('TABLE names');
      const end = await holdOpen(takeSnapshot, { isolation: 'REPEATABLE READ' });
      await names.set('new');
      expect([await end(() => names.get()), await names.get()]).to.eql(['old', 'new']);
    });

    it('has evicted for commit callbacks, and even if one of them fails', async () => {
      await names.get();
      let seen: unknown;
      const callback = async () => Promise.reject((seen = await names.get()));
      const error = await rejectionOf(
        names.set('new', () => Transaction.current()!.afterCommit(callback)),
      );
      expect([error.code, seen, await names.get()]).to.eql(['AFTER_COMMIT_FAILED', 'new', 'new']);
    });

    it('stores a put at the commit, and until then shows everyone what their transaction should', async () => {
      await names.getPut();
      const end = await holdOpen(async () => {
        await names.put('first');
        await names.put('new');
        expect(await names.getPut()).to.equal('new');
      });
      expect(await names.getPut()).to.equal('old');
      await end();
      const { reads } = names;
      expect([await names.getPut(), names.reads]).to.eql(['new', reads]);
    });

    it('stores no put of a rolled-back transaction or savepoint', async () => {
      await rolledBack(() => names.put('new'));
      expect(await names.getPut()).to.equal('old');
      await inTransaction(async () => {
        await names.put('outer');
        await rolledBack(() => names.put('inner'), { propagation: 'NESTED' });
      });
      expect(await names.getPut()).to.equal('outer');
    });

    it('stores a put that follows an eviction, and none that an eviction follows', async () => {
      await inTransaction(() => names.set('first').then(() => names.put('second')));
      expect([await names.getPut(), names.reads]).to.eql(['second', 0]);
      await inTransaction(() => names.put('third').then(() => names.set('fourth')));
      expect(await names.getPut()).to.equal('fourth');
    });

    it('evicts for a put that may come from an old snapshot', async () => {
      await names.getPut();
      await inTransaction(() => names.put('new'), { isolation: 'SERIALIZABLE' });
      expect([await names.getPut(), names.reads]).to.eql(['new', 2]);
    });

    if (where === 'in memory') {
      it('serves the synchronous methods of a @Transactional class, which begin no transaction', async () => {
        @Injectable()
        @Transactional()
        class Settings {
          level = 1;
          @Cacheable()
          read() {
            return this.level;
          }
          @CacheEvict({ method: 'read' })
          raise() {
            this.level++;
          }
          echo() {
            return names.echo(1);
          }
        }
        const settings = container.get(Settings);
        expect([settings.read(), settings.raise(), settings.read()]).to.eql([1, undefined, 2]);
        expect(settings.echo()).to.equal(1);
        await setImmediate();
        expect(settings.read()).to.equal(2);
        settings.level = 9;
        expect(settings.read()).to.equal(2);
      });

      it('holds at most 1,000 results for a transaction, those of a synchronous method too', async () => {
        await inTransaction(() => {
          for (let key = 1; key <= 1001; key++) expect(names.echo(key)).to.equal(key);
        });
        expect([names.echo(1000), names.echo(1001)]).to.eql([1000, 1002]);
      });
    }
  });
}
