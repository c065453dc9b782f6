import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { Transactional } from 'proxybeans/transactions';
import { defer, delay, lastValueFrom, mergeMap, of, range, Subject, take } from 'rxjs';
import { expectError, rejectionOf } from '../support/errors.js';
import { loggingManager } from './logging-driver.js';

type Work = () => Promise<unknown>;

function setUp() {
  const logging = loggingManager();
  @Injectable()
  @Transactional()
  class Reports {
    helper<T>(create: () => T): T {
      return create();
    }
    async method<T>(create: () => T) {
      return create();
    }
    @Transactional({ readOnly: true })
    async read<T>(create: () => T) {
      return create();
    }
  }
  return { ...logging, reports: new Container().register(logging.manager.providers).get(Reports) };
}

/** Its work comes after more items than a stream reads ahead. */
async function* items(work: Work) {
  for (let count = 0; count < 100; count++) yield count;
  await work();
}

function webStream(work: Work): ReadableStream {
  const pull = async (controller: ReadableStreamDefaultController) => {
    await work();
    controller.enqueue(1);
    controller.close();
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

async function iterate(iterable: AsyncIterable<unknown>, after: Work) {
  for await (const item of iterable) expect(item).to.be.a('number');
  await after();
}

const pipe = (stream: Readable, after: Work) =>
  pipeline(stream, new Writable({ objectMode: true, final: finalBy(after), write: skip }));
const skip = (_chunk: unknown, _encoding: unknown, done: () => void) => done();
const finalBy = (work: Work) => (done: (error?: Error) => void) =>
  void work().then(() => done(), done);

/** For each kind: how to make one that does `work`, and to consume it and do `after` in a callback. */
const KINDS: Record<string, [(work: Work) => any, (result: any, after: Work) => Promise<unknown>]> =
  {
    'an Observable': [
      (work) => of(1).pipe(delay(0), mergeMap(work)),
      (result, after) => lastValueFrom(result.pipe(mergeMap(after))),
    ],
    'an Observable with a plain observer': [
      (work) => defer(work),
      (result, after) =>
        new Promise((resolve, error) => result.subscribe({ next: () => resolve(after()), error })),
    ],
    'a generator': [
      function* (work) {
        yield work();
      },
      (result, after) => Promise.all(result).then(after),
    ],
    'an async iterable': [(work) => ({ [Symbol.asyncIterator]: () => items(work) }), iterate],
    'a stream that is iterated': [(work) => Readable.from(items(work)), iterate],
    'a stream that is piped': [(work) => Readable.from(items(work)), pipe],
    'a stream that another feeds': [
      (work) => {
        const out = new PassThrough({ objectMode: true });
        return Readable.from(items(work))
          .on('error', (error) => out.destroy(error))
          .pipe(out);
      },
      pipe,
    ],
    'a writable stream': [
      (work) => new Writable({ objectMode: true, write: skip, final: finalBy(work) }),
      (result, after) => pipeline(Readable.from(items(after)), result),
    ],
    'a web stream that is iterated': [webStream, iterate],
    'a web stream that is piped': [
      webStream,
      (result, after) =>
        result.pipeTo(new WritableStream({ close: async () => void (await after()) })),
    ],
  };

describe('a result of a @Transactional method that works as it is consumed', () => {
  for (const [kind, [create, consume]] of Object.entries(KINDS)) {
    for (const way of ['helper', 'method'] as const) {
      it(`may be ${kind} from a ${way}, whose consumer keeps its own transaction`, async () => {
        const { reports, manager, write, log } = setUp();
        const result = await reports[way](() => create(async () => {}));
        await manager.run(() => consume(result, () => write('consumer')));
        expect(log.slice(-3).map((line) => line.slice(2))).to.eql(['begin', 'consumer', 'commit']);
      });

      it(`sends no statement after the transaction, as ${kind} from a ${way}`, async () => {
        const { reports, write, log } = setUp();
        const result = await reports[way](() => create(() => write('late')));
        const error = await rejectionOf(consume(result, async () => {}));
        expectError(error, 'TRANSACTION_ENDED', `Reports.${way}`);
        expect(log.join()).not.to.include('late');
      });

      it(`works in the transaction that it joined, as ${kind} from a ${way}`, async () => {
        const { reports, manager, write, log } = setUp();
        await manager.run(async () =>
          consume(await reports[way](() => create(() => write('joined'))), async () => {}),
        );
        expect(log).to.eql(['1 begin', '1 joined', '1 commit']);
      });
    }
  }

  it('is refused as an Observable whose error could not undo what the method wrote', async () => {
    const { reports, write, log } = setUp();
    const create = () => write('row').then(() => of(1));
    expectError(await rejectionOf(reports.method(create)), 'SYNC_TRANSACTION', 'an Observable');
    expect(log).to.eql(['1 begin', '1 row', '1 rollback']);
    expect(await lastValueFrom(await reports.read(create))).to.equal(1);
  });

  it("leaves the items of a hot Observable in their publisher's transaction", async () => {
    const { reports, manager, write, log } = setUp();
    const changes = new Subject<string>();
    reports.helper(() => changes.asObservable()).subscribe((name) => void write(name));
    await manager.run(() => changes.next('change'));
    expect(log).to.eql(['1 begin', '1 change', '1 commit']);
  });

  it('lets an endless Observable see that its subscriber has left', async () => {
    const numbers = setUp().reports.helper(() => range(1, Infinity));
    expect(await lastValueFrom(numbers.pipe(take(2)))).to.equal(2);
  });
});
