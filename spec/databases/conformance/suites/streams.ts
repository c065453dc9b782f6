import { expect } from 'chai';
import { rejectionOf } from '../../../support/errors.js';
import { fail } from '../../../transactions/harness.js';
import type { Session } from '../clients/client.js';
import type { ClientSubject } from '../client-subject.js';

/** More than any client here reads ahead, so that a stream which is left is still open. */
const NAMES = Array.from({ length: 300 }, (_, index) => `n${index}`).sort();
const FILL = `INSERT INTO entries VALUES ${NAMES.map((name) => `('${name}')`).join(', ')}`;

async function streamed({ stream }: Pick<Session, 'stream'>): Promise<string[]> {
  const names: string[] = [];
  for await (const { name } of stream()) names.push(name);
  return names.sort();
}

export function streams(subject: ClientSubject): void {
  if (!subject.has('streams')) return;

  describe('a cursor or stream', () => {
    it('reads the transaction’s own rows, beside other statements', async () => {
      const app = subject.app();
      const outcome = app.run(async () => {
        await app.query(FILL);
        const seen = await Promise.all([streamed(app), app.read(), streamed(app)]);
        expect(seen.map((names) => names.sort())).to.deep.equal([NAMES, NAMES, NAMES]);
        expect(await app.transaction(streamed)).to.deep.equal(NAMES);
        fail();
      });
      expect((await rejectionOf(outcome)).message).to.equal('planned');
      expect(await subject.rows()).to.deep.equal([]);
    });

    it('lets the transaction go on when its loop is left early', async () => {
      const { run, query, stream, write } = subject.app();
      await run(async () => {
        await query(FILL);
        for await (const row of stream()) if (row) break;
        await write('z');
      });
      expect(await subject.rows()).to.deep.equal([...NAMES, 'z']);
    });

    it('does not hold up the rollback when it is left open', async () => {
      const { run, query, stream, write } = await subject.appOnPoolOf(1);
      const outcome = run(async () => {
        await query(FILL);
        await stream()[Symbol.asyncIterator]().next();
        fail();
      });
      expect((await rejectionOf(outcome)).message).to.equal('planned');
      await run(() => write('next'));
      expect(await subject.rows()).to.deep.equal(['next']);
    });

    it('does not hold up the commit for good when it is left open', async () => {
      const { run, query, stream } = subject.app({ waitTimeout: 100 });
      await run(async () => {
        await query(FILL);
        await stream()[Symbol.asyncIterator]().next();
      });
      expect(await subject.rows()).to.deep.equal(NAMES);
    });

    if (!subject.has('streams outside a transaction')) return;

    it('works outside a transaction', async () => {
      const app = subject.app();
      await app.query(FILL);
      expect(await streamed(app)).to.deep.equal(NAMES);
    });
  });
}
