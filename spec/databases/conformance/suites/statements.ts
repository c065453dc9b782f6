import { expect } from 'chai';
import { Transaction } from 'proxybeans/transactions';
import { rejectionOf } from '../../../support/errors.js';
import { fail, ignore } from '../../../transactions/harness.js';
import { BAD_SQL, expectRefusal } from '../../../transactions/suites/subject.js';
import type { ClientSubject } from '../client-subject.js';

export function statements(subject: ClientSubject): void {
  const { name: dialect, connections } = subject.dialect;

  describe('a statement', () => {
    it('stays text where it only contains BEGIN or COMMIT', async () => {
      const { run, query, write, read } = subject.app();
      const outcome = run(async () => {
        await write('COMMIT');
        await query("INSERT INTO entries VALUES ('x; COMMIT; BEGIN')");
        await query("/* COMMIT; */ INSERT INTO entries VALUES ('a') -- ; ROLLBACK");
        await query(
          dialect === 'postgres'
            ? "DO $do$ BEGIN INSERT INTO entries VALUES ('b'); END $do$"
            : "-- BEGIN\nINSERT INTO entries VALUES ('b')",
        );
        expect(await read()).to.have.members(['COMMIT', 'x; COMMIT; BEGIN', 'a', 'b']);
        fail();
      });
      expect((await rejectionOf(outcome)).message).to.equal('planned');
      expect(await subject.rows()).to.deep.equal([]);
    });

    it('cannot have half of a transaction committed by a ROLLBACK of its own', async () => {
      const { run, query, write } = subject.app();
      const outcome = run(async () => {
        await write('a');
        await query('ROLLBACK');
        await write('b');
      });
      expectRefusal(await rejectionOf(outcome), 'ILLEGAL_TRANSACTION_STATE');
      expect(await subject.rows()).to.deep.equal([]);
    });

    const abortsOnError = dialect === 'postgres';
    it(`${abortsOnError ? 'aborts' : 'spares'} the transaction if it fails and is caught`, async () => {
      const { run, query, write } = subject.app();
      const outcome = run(() => write('a').then(() => query(BAD_SQL).catch(ignore)));
      if (abortsOnError) expectRefusal(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK');
      else await outcome;
      expect(await subject.rows()).to.deep.equal(abortsOnError ? [] : ['a']);
    });

    it('cannot write in a read-only transaction, and can in the next', async () => {
      const { run, write } = await subject.appOnPoolOf(1);
      const error = await rejectionOf(run(() => write('lost'), { readOnly: true }));
      expect((error.cause ?? error).message).to.match(/read.?only/i);
      await run(() => write('next'));
      expect(await subject.rows()).to.deep.equal(['next']);
    });

    if (connections === undefined) return;

    it('is stopped on the server when time is up', async () => {
      const { run, query, write } = subject.app();
      await write('locked');
      const work = async () => {
        await query("UPDATE entries SET name = 'lost'");
        await query(connections.sleep);
      };
      expectRefusal(await rejectionOf(run(work, { timeout: 200 })), 'TRANSACTION_TIMEOUT');
      // This would wait for the row's lock for as long as the statement ran.
      await run(() => query("UPDATE entries SET name = 'next' WHERE name = 'locked'"));
      expect(await subject.rows()).to.deep.equal(['next']);
    });

    it('does not go on in another connection when its own is killed', async () => {
      const { run, query, write } = await subject.appOnPoolOf(1);
      const outcomes: string[] = [];
      const outcome = run(async () => {
        Transaction.current()!.afterCompletion((how) => outcomes.push(how));
        await write('lost');
        const [{ id }] = await query(connections.own);
        await query(connections.kill(id)).catch(ignore);
        await write('lost too').catch(ignore);
      });
      expectRefusal(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK');
      await run(() => write('next'));
      expect(outcomes).to.deep.equal(['rolledBack']);
      expect(await subject.rows()).to.deep.equal(['next']);
    });
  });
}
