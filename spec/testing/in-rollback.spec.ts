import { expect } from 'chai';
import pg from 'pg';
import { Container, Injectable } from 'proxybeans';
import { postgres, Postgres } from 'proxybeans/postgres';
import { inRollback, RecordingDriver } from 'proxybeans/testing';
import { Transaction, Transactional, TransactionManager } from 'proxybeans/transactions';
import sinon from 'sinon';
import { expectError, rejectionOf } from '../support/errors.js';
import { emptyDatabaseUrl } from '../support/postgres.js';

@Injectable({ deps: [Postgres] })
class Notes {
  constructor(private readonly database: Postgres) {}

  @Transactional() async add(text: string, then = (): void => {}): Promise<void> {
    await this.database.query('INSERT INTO notes VALUES ($1)', [text]);
    then();
  }
  @Transactional({ propagation: 'REQUIRES_NEW' }) async addApart(text: string): Promise<string[]> {
    await this.add(text);
    return this.list();
  }
  async list(): Promise<string[]> {
    const { rows } = await this.database.query('SELECT text FROM notes ORDER BY text');
    return rows.map(({ text }) => text);
  }
}

describe('inRollback', () => {
  describe('on PostgreSQL', () => {
    let pool: pg.Pool, container: Container, notes: Notes;
    beforeEach(async () => {
      pool = new pg.Pool({ connectionString: await emptyDatabaseUrl() });
      await pool.query('CREATE TABLE notes (text text PRIMARY KEY)');
      container = new Container().register(postgres(pool));
      notes = container.get(Notes);
    });
    afterEach(async () => {
      const checkedOut = pool.totalCount - pool.idleCount;
      await pool.end();
      expect(checkedOut).to.equal(0);
    });

    it("gives the body's result, and undoes its writes", async () => {
      const seen = await inRollback(container, () => notes.add('a').then(() => notes.list()));
      expect([seen, await notes.list()]).to.deep.equal([['a'], []]);
    });

    it("gives the body's error, and undoes its writes", async () => {
      for (const thrown of [new RangeError(), undefined]) {
        const body = () => notes.add('a').then(() => Promise.reject(thrown));
        expect(await rejectionOf(inRollback(container, body))).to.equal(thrown);
      }
      expect(await notes.list()).to.deep.equal([]);
    });

    it('ignores a rollback-only mark, so the body still sees the writes of a failed call', async () => {
      const seen = await inRollback(container, async () => {
        await rejectionOf(notes.add('failed', sinon.stub().throws()));
        await notes.add('marked', () => Transaction.current()!.setRollbackOnly());
        return notes.list();
      });
      expect([seen, await notes.list()]).to.deep.equal([['failed', 'marked'], []]);
    });

    it('gives the result of a body that has caught a failed statement', async () => {
      const body = () => notes.add('a').then(() => rejectionOf(notes.add('a')));
      expect(await inRollback(container, body)).to.include({ code: '23505' });
    });

    it('leaves REQUIRES_NEW to commit, and hides its own writes from it', async () => {
      const body = () => notes.add('joined').then(() => notes.addApart('apart'));
      expect(await inRollback(container, body)).to.deep.equal(['apart']);
      expect(await notes.list()).to.deep.equal(['apart']);
    });

    it('nests, so that one failure need not spoil the rest of a test', async () => {
      const seen = await inRollback(container, async () => {
        await notes.add('fixture');
        const failing = () => notes.add('b').then(() => notes.add('fixture'));
        expect(await rejectionOf(inRollback(container, failing))).to.include({ code: '23505' });
        return notes.list();
      });
      expect(seen).to.deep.equal(['fixture']);
    });

    it('refuses a write that outlives the body', async () => {
      let release!: () => void;
      const gate = new Promise<void>((resolve) => (release = resolve));
      const [late] = await inRollback(container, () => [gate.then(() => notes.add('late'))]);
      release();
      expectError(await rejectionOf(late), 'TRANSACTION_ENDED', 'inRollback');
      expect(await notes.list()).to.deep.equal([]);
    });
  });

  describe('on the recording driver', () => {
    let main: RecordingDriver, archive: RecordingDriver, container: Container;
    beforeEach(() => {
      [main, archive] = [new RecordingDriver(), new RecordingDriver()];
      container = new Container().register(
        new TransactionManager(main).providers,
        new TransactionManager(archive, { name: 'archive' }).providers,
      );
    });

    it('rolls back every manager, or the one that is named', async () => {
      expect(await inRollback(container, () => 1)).to.equal(1);
      await inRollback(container, () => {}, { manager: 'archive', isolation: 'SERIALIZABLE' });
      expect(main.steps).to.deep.equal(['begin', 'rollback']);
      expect(archive.steps).to.deep.equal(['begin', 'rollback', 'begin serializable', 'rollback']);
    });

    it('runs the callbacks of a rollback, and none of a commit', async () => {
      const [onCommit, onCompletion] = [sinon.spy(), sinon.spy()];
      await inRollback(container, () => {
        Transaction.current()!.beforeCommit(onCommit);
        Transaction.current()!.afterCommit(onCommit);
        Transaction.current()!.afterCompletion(onCompletion);
      });
      sinon.assert.notCalled(onCommit);
      sinon.assert.calledOnceWithExactly(onCompletion, 'rolledBack');
    });

    it('never runs the body without its transaction', async () => {
      const body = sinon.spy();
      const refusal = (...args: unknown[]) => rejectionOf((inRollback as any)(...args));
      expectError(await refusal(new Container(), body), 'NO_TRANSACTION_MANAGER', 'inRollback()');
      expectError(await refusal(container, body, { manager: 'archiv' }), 'MISSING_BEAN', 'archiv');
      expectError(await refusal(container, body, { isolation: 'x' }), 'INVALID_ARGUMENT');
      expectError(await refusal(container, 'body'), 'INVALID_ARGUMENT', 'body given');
      expectError(await refusal(body), 'INVALID_ARGUMENT', 'container given');
      sinon.stub(archive, 'connect').rejects(new RangeError());
      expect(await refusal(container, body)).to.be.instanceOf(RangeError);
      sinon.assert.notCalled(body);
    });
  });
});
