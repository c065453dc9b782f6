import { expect } from 'chai';
import { expectError, rejectionOf } from '../../support/errors.js';
import { fail } from '../../transactions/harness.js';
import { Note, type Fixture } from './fixture.js';

/** `many` is a table expression with thousands of rows. */
export function describeStreams(fixture: Fixture, many: string): void {
  describe('a stream', () => {
    const setUp = (waitTimeout?: number) => {
      const app = fixture.setUp({ waitTimeout });
      const open = async (from = many) =>
        app.manager.createQueryBuilder().select('*').from(`(SELECT * FROM ${from})`, 's').stream();
      return { ...app, open };
    };

    it('reads the transaction’s own writes, and frees the connection at its end', async () => {
      const { run, nested, write, manager } = setUp();
      const read = async () =>
        (await manager.createQueryBuilder(Note, 'n').select('n.name', 'name').stream()).toArray();
      const failing = run(async () => {
        await write('a');
        expect(await read()).to.deep.equal([{ name: 'a' }]);
        expect(await nested(read)).to.deep.equal([{ name: 'a' }]);
        await write('b').then(fail);
      });
      expect((await rejectionOf(failing)).message).to.equal('planned');
      expect(await read()).to.deep.equal([]);
    });

    it('may be left early', async () => {
      const { run, write, open } = setUp();
      await run(async () => {
        for await (const row of await open()) if (row) break;
        await write('kept');
      });
      expect(await fixture.names()).to.deep.equal(['kept']);
    });

    it('is waited for by the commit while it is being read', async () => {
      const { run, open } = setUp();
      const [rows] = await run(async () => [(await open()).toArray()]);
      expect(await rows).to.have.length(5000);
    });

    it('does not hold up a rollback when it is left open', async () => {
      const { run, nested, write, open } = setUp();
      const abandoning = async () => {
        await write('lost');
        await (await open())[Symbol.asyncIterator]().next();
        fail();
      };
      expect((await rejectionOf(run(abandoning))).message).to.equal('planned');
      await run(() => rejectionOf(nested(abandoning)).then(() => write('kept')));
      expect(await fixture.names()).to.deep.equal(['kept']);
    });

    it('fails its reader, who awaits a statement that waits for it', async () => {
      const { run, write, open } = setUp(50);
      const reading = run(async () => {
        let count = 0;
        for await (const row of await open()) if (row) await write(`row ${count++}`);
      });
      expectError(await rejectionOf(reading), 'STREAM_INTERRUPTED');
      expect(await fixture.names()).to.deep.equal([]);
    });

    it('gives its reader the statement’s error', async () => {
      const { run, open } = setUp();
      const error = await rejectionOf(run(async () => (await open('absent')).toArray()));
      expect(error.message).to.include('absent');
    });

    it('is refused after its transaction', async () => {
      const runner = await setUp().manager.transaction(async (given) => given.queryRunner!);
      expectError(await rejectionOf(runner.stream('SELECT 1')), 'TRANSACTION_ENDED');
    });
  });
}
