import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import { Transaction } from 'proxybeans/transactions';
import { rejectionOf } from '../../../support/errors.js';
import { fail, gate, ignore, warningsOf } from '../../../transactions/harness.js';
import type { Session } from '../clients/client.js';
import { BAD_SQL, expectRefusal } from '../../../transactions/suites/subject.js';
import type { ClientSubject } from '../client-subject.js';

function insideOurs(subject: ClientSubject): void {
  const hasOneConnection = subject.dialect.name === 'sqlite';

  it('commits only with ours', async () => {
    const { run, transaction, read } = subject.app();
    await run(async () => {
      expect(await transaction((own) => own.write('a').then(() => 7))).to.equal(7);
      expect(await read()).to.deep.equal(['a']);
      expect(await subject.rows()).to.deep.equal([]);
    });
    expect(await subject.rows()).to.deep.equal(['a']);
  });

  it('sees our writes, and is rolled back with them', async () => {
    const { run, transaction, write } = subject.app();
    const outcome = run(async () => {
      await write('ours');
      expect(await transaction((own) => own.write('own').then(own.read))).to.have.length(2);
      fail();
    });
    expect((await rejectionOf(outcome)).message).to.equal('planned');
    expect(await subject.rows()).to.deep.equal([]);
  });

  it('undoes only its own work when it throws, or a statement fails', async () => {
    const { run, transaction, write } = subject.app();
    await run(async () => {
      await write('before');
      const thrown = await rejectionOf(transaction((own) => own.write('lost').then(fail)));
      expect(thrown.message).to.equal('planned');
      const failing = transaction((own) => own.write('lost').then(() => own.query(BAD_SQL)));
      expect((await rejectionOf(failing)).message).to.include('no_such_table');
      await write('later');
    });
    expect(await subject.rows()).to.deep.equal(['before', 'later']);
  });

  if (subject.dialect.name === 'postgres') {
    it('does not seem to commit after a failed statement that it caught', async () => {
      const { run, transaction, write } = subject.app();
      await run(async () => {
        const work = (own: Session) =>
          own.write('lost').then(() => own.query(BAD_SQL).catch(ignore));
        expectRefusal(await rejectionOf(transaction(work)), 'UNEXPECTED_ROLLBACK');
        await write('kept');
      });
      expect(await subject.rows()).to.deep.equal(['kept']);
    });
  }

  it('has savepoints of its own', async () => {
    const { run, transaction } = subject.app();
    await run(() =>
      transaction(async (own) => {
        await own.write('a');
        await rejectionOf(own.transaction((inner) => inner.write('lost').then(fail)));
        await rejectionOf(own.transaction((inner) => inner.query(BAD_SQL)));
        await own.transaction((inner) => inner.write('b'));
      }),
    );
    expect(await subject.rows()).to.deep.equal(['a', 'b']);
  });

  it('undoes neither its concurrent siblings’ writes nor ours', async () => {
    const { run, nested, transaction, write } = subject.app();
    const twice = async (send: Session['write'], name: string) => {
      await send(`${name} 1`);
      await tick();
      await send(`${name} 2`);
      if (name.startsWith('bad')) fail();
    };
    await run(() =>
      Promise.allSettled([
        ...['bad a', 'b', 'bad c', 'd'].map((name) => transaction((own) => twice(own.write, name))),
        ...['bad e', 'f'].map((name) => nested(() => twice(write, name))),
        twice(write, 'ours'),
      ]),
    );
    const kept = ['b', 'd', 'f', 'ours'].flatMap((name) => [`${name} 1`, `${name} 2`]);
    expect(await subject.rows()).to.deep.equal(kept);
  });

  it('runs twenty at once with no warning', async () => {
    const { run, transaction } = subject.app();
    const names = [...'abcdefghijklmnopqrst'];
    const all = () => Promise.all(names.map((name) => transaction((own) => own.write(name))));
    expect(await warningsOf(() => run(all))).to.deep.equal([]);
    expect(await subject.rows()).to.deep.equal(names);
  });

  it('takes an isolation level after our first statement', async () => {
    const { run, transaction, write } = subject.app();
    const work = async () => {
      await write('a');
      await transaction((own) => own.write('b'), { isolation: 'serializable' });
    };
    expect(await warningsOf(() => run(work, { isolation: 'SERIALIZABLE' }))).to.deep.equal([]);
    expect(await subject.rows()).to.deep.equal(['a', 'b']);
  });

  it('is still a savepoint if it asks for a stricter isolation level', async () => {
    const { run, transaction } = subject.app();
    const work = () => transaction((own) => own.write('a'), { isolation: 'serializable' });
    await warningsOf(() => rejectionOf(run(() => work().then(fail))));
    await warningsOf(() => run(work));
    expect(await subject.rows()).to.deep.equal(['a']);
  });

  // MySQL cannot make a part of a transaction read-only.
  if (subject.has('read-only option') && subject.dialect.name === 'postgres') {
    it('refuses a write when it is read-only', async () => {
      const { run, transaction, write } = subject.app();
      await run(async () => {
        const error = await rejectionOf(
          transaction((own) => own.write('lost'), { readOnly: true }),
        );
        expect((error.cause ?? error).message).to.match(/read.only/i);
        await write('kept');
      });
      expect(await subject.rows()).to.deep.equal(['kept']);
    });
  }

  if (subject.has('read-only option')) {
    it('leaves neither our transaction nor the next one read-only', async () => {
      const { run, transaction, write } = await subject.appOnPoolOf(1);
      const work = async () => {
        await write('a');
        expect(await transaction((own) => own.read(), { readOnly: true })).to.deep.equal(['a']);
        await write('b');
      };
      await warningsOf(() => run(work));
      await run(() => write('c'));
      expect(await subject.rows()).to.deep.equal(['a', 'b', 'c']);
    });
  }

  /** The async context in the callback is ours, so this work cannot be told from a sibling's. */
  const reachingOut = (app: ReturnType<ClientSubject['app']>) => async (own: Session) => {
    await own.write('own');
    await app.write('outer');
    await app.run(() => app.write('joined'));
    await app.nested(() => own.write('nested'));
    await app.transaction((inner) => inner.write('second'));
  };

  it('runs what its callback sends through the outer object, or a call that joins', async () => {
    const app = subject.app({ waitTimeout: 200 });
    await warningsOf(() => app.run(() => app.transaction(reachingOut(app))));
    expect(await subject.rows()).to.deep.equal(['joined', 'nested', 'outer', 'own', 'second']);
  });

  it('keeps none of that when it then throws', async () => {
    const app = subject.app({ waitTimeout: 200 });
    const work = () => rejectionOf(app.transaction((own) => reachingOut(app)(own).then(fail)));
    await warningsOf(() => app.run(work).catch((e) => expectRefusal(e, 'UNEXPECTED_ROLLBACK')));
    expect(await subject.rows()).to.deep.equal([]);
  });

  if (!hasOneConnection) {
    it('keeps its statements when another transaction sends them', async () => {
      const { run, transaction, write } = subject.app();
      const [queued, drained] = [gate(), gate()];
      let job!: () => Promise<unknown>;
      const committing = run(() =>
        transaction(async (own) => {
          job = () => own.write('kept');
          queued.open();
          await drained;
        }),
      );
      const failing = run(async () => {
        await Promise.all([write('lost'), queued]);
        await job().finally(drained.open);
        fail();
      });
      expect((await Promise.all([committing, rejectionOf(failing)]))[1].message).to.equal(
        'planned',
      );
      expect(await subject.rows()).to.deep.equal(['kept']);
    });
  }

  it('is undone whole, and refused, if ours ends first', async () => {
    const { run, transaction, write } = await subject.appOnPoolOf(1);
    const [begun, later] = [gate(), gate()];
    let error!: Promise<unknown>;
    await run(async () => {
      await write('ours');
      const slow = transaction(async (own) => {
        await own.write('half').then(begun.open);
        await later;
        await own.write('late');
      });
      error = rejectionOf(slow);
      await begun;
    });
    await run(async () => {
      later.open();
      expectRefusal(await error, 'TRANSACTION_ENDED');
      await write('then');
    });
    expect(await subject.rows()).to.deep.equal(['ours', 'then']);
  });
}

function outsideOurs(subject: ClientSubject): void {
  it('commits and rolls back by itself', async () => {
    const { transaction } = subject.app();
    await transaction(async (own) => {
      await own.write('a');
      await rejectionOf(own.transaction((inner) => inner.write('lost').then(fail)));
      expect(await subject.rows()).to.deep.equal([]);
    });
    await rejectionOf(transaction((own) => own.write('lost').then(fail)));
    expect(await subject.rows()).to.deep.equal(['a']);
  });

  if (subject.dialect.name === 'sqlite') return;

  it('is apart from a transaction that is suspended', async () => {
    const { run, transaction, write } = subject.app();
    const apart = () => {
      expect(Transaction.current()).to.equal(undefined);
      return transaction((own) => own.write('kept'));
    };
    const outcome = run(async () => {
      await write('lost');
      await run(apart, { propagation: 'NOT_SUPPORTED' });
      fail();
    });
    expect((await rejectionOf(outcome)).message).to.equal('planned');
    expect(await subject.rows()).to.deep.equal(['kept']);
  });

  if (subject.dialect.name === 'postgres') {
    it('has the isolation level that it asks for', async () => {
      const level = (own: Session) =>
        own.query("SELECT current_setting('transaction_isolation') AS level");
      const rows = await subject.app().transaction(level, { isolation: 'serializable' });
      expect(rows).to.deep.equal([{ level: 'serializable' }]);
    });
  }

  if (subject.has('read-only option')) {
    it('is read-only if it asks to be', async () => {
      const outcome = subject.app().transaction((own) => own.write('a'), { readOnly: true });
      const error = await rejectionOf(outcome);
      expect((error.cause ?? error).message).to.match(/read.only/i);
    });
  }
}

export function ownTransactions(subject: ClientSubject): void {
  if (!subject.has('own transactions')) return;
  describe('its own transaction, inside ours', () => insideOurs(subject));
  describe('its own transaction, outside ours', () => outsideOurs(subject));
}
