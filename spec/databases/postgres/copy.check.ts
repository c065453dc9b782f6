import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import { appOn } from '../../integrations/postgres/support.js';
import { expectError, rejectionOf } from '../../support/errors.js';
import { fixtureOn } from '../../transactions/backends.js';
import { fail } from '../../transactions/harness.js';

/** pg-copy-streams has no types. */
const copy = createRequire(import.meta.url)('pg-copy-streams');

const copyIn = (): any => copy.from('COPY entries FROM STDIN');
const copyOut = (rows = 'SELECT generate_series(1, 50000)'): any =>
  copy.to(`COPY (${rows}) TO STDOUT`);

describe("a COPY on a transactional pool's client", () => {
  const fixture = fixtureOn('pg');
  const setUp = () => appOn(fixture.backend, { waitTimeout: 50 });

  it('commits or rolls back with the transaction', async () => {
    const { run, shared } = setUp();
    const load = async (name: string) =>
      pipeline(Readable.from([`${name}\n`]), (await shared.connect()).query(copyIn()) as any);
    await rejectionOf(run(() => load('lost').then(fail)));
    await run(() => load('kept'));
    expect(await fixture.rows()).to.eql(['kept']);
  });

  it('fails the commit when its writer has abandoned it', async () => {
    const { run, shared } = setUp();
    const stream = copyIn();
    const abandoning = run(async () => {
      (await shared.connect()).query(stream);
      stream.write('half\n');
    });
    expectError(await rejectionOf(abandoning), 'UNEXPECTED_ROLLBACK', 'closed before its end');
    expect(await fixture.rows()).to.eql([]);
  });

  for (const [how, leave] of Object.entries<(stream: any, client: any) => unknown>({
    'never reads it': () => {},
    'reads a part': (stream) => stream[Symbol.asyncIterator]().next(),
    'destroys it': (stream) =>
      stream[Symbol.asyncIterator]()
        .next()
        .then(() => stream.destroy()),
    'releases the client': (stream, client) =>
      stream[Symbol.asyncIterator]().next().then(client.release),
  })) {
    it(`lets the transaction commit when its reader ${how}`, async () => {
      const { run, shared, write } = setUp();
      const stream = copyOut();
      await run(async () => {
        await write('kept');
        const client = await shared.connect();
        await leave(client.query(stream), client);
      });
      expect(await fixture.rows()).to.eql(['kept']);
      if (how !== 'destroys it') expectError(stream.errored, 'STREAM_INTERRUPTED');
    });
  }

  it('is not taken for abandoned while it waits for the server', async () => {
    const { run, shared } = setUp();
    let reading!: Promise<unknown[]>;
    await run(async () => {
      const stream = copyOut('SELECT 7 FROM pg_sleep(0.3)');
      (await shared.connect()).query(stream);
      reading = stream.toArray();
      await setTimeout(0);
    });
    expect((await reading).join('')).to.equal('7\n');
  });
});
