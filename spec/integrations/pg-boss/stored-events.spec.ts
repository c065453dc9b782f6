import { expect } from 'chai';
import { EventListener, Injectable } from 'proxybeans';
import { DurableEventListener } from 'proxybeans/pg-boss';
import { expectError, rejectionOf } from '../../support/errors.js';
import VERSION_1 from './jobs-v1.json' with { type: 'json' };
import { listener, OrderPlaced, until, useCluster } from './support.js';

class RushOrderPlaced extends OrderPlaced {
  readonly hours = 2;
  get deadline() {
    return Date.now() + this.hours;
  }
}

/** What jobs-v1.json holds. That file is never changed: a new format gets a new one. */
const EVENTS = [
  new OrderPlaced({
    z: 'nul \0',
    at: new Date('2026-01-02T03:04:05.006Z'),
    cents: 1700n,
    items: new Map([['tea', 2]]),
    note: undefined,
    pdf: Buffer.from('%PDF'),
  }),
  new RushOrderPlaced(7),
];

describe('the stored form of a durable event', () => {
  const cluster = useCluster();
  const subclasses = [RushOrderPlaced];
  let heard: any[];
  const hear = (event: object) => heard.push(event);
  beforeEach(() => (heard = []));

  it('is written as format version 1', async () => {
    const { publish } = await cluster.start(listener(hear, { subclasses }), { concurrency: 0 });
    for (const event of EVENTS) await publish(event);
    expect((await cluster.jobs()).map(({ data }) => data)).to.deep.equal(VERSION_1);
  });

  it('is read from format version 1', async () => {
    const { boss } = await cluster.start(listener(hear, { subclasses }));
    for (const data of VERSION_1) await boss.send('confirm', data);
    await until(() => heard.length === 2);
    expect(heard.map((event) => event.constructor)).to.deep.equal([OrderPlaced, RushOrderPlaced]);
    expect(heard.map((event) => ({ ...event }))).to.deep.equal(EVENTS.map((e) => ({ ...e })));
    expect(Object.keys(heard[0].id)[0]).to.equal('z');
  });

  it('takes an event with a getter that throws, as it does on the copy', async () => {
    class Draft extends OrderPlaced {
      get number(): never {
        throw new Error('A draft has no number.');
      }
    }
    const { publish } = await cluster.start(listener(hear, {}, Draft));
    await publish(new Draft(1));
    await until(() => heard.length === 1);
    expect(heard[0]).to.be.instanceOf(Draft).and.include({ id: 1 });
  });

  it('fails its job if this instance cannot read it', async () => {
    const { boss } = await cluster.start(listener(hear, { attempts: 1 }));
    for (const data of [{ version: 2, event: '{}' }, VERSION_1[1]!])
      await boss.send('confirm', data);
    await cluster.untilStates(['failed', 'failed']);
    expectError(cluster.errors[0], 'UNREADABLE_JOB', 'its version is 2');
    expectError(cluster.errors[1], 'UNREADABLE_JOB', 'RushOrderPlaced');
    expect(heard).to.deep.equal([]);
  });

  it("keeps a subclass that has a listener's own, and gives it to each method once", async () => {
    @Injectable()
    class Shipping {
      @DurableEventListener(OrderPlaced, { name: 'ship' })
      @DurableEventListener(RushOrderPlaced, { name: 'rush' })
      ship(event: object) {
        hear(event);
      }
    }
    const { publish } = await cluster.start([listener(hear), Shipping]);
    await publish(new RushOrderPlaced(1));
    for (const name of ['confirm', 'rush']) await cluster.untilStates(['completed'], name);
    expect(await cluster.jobs('ship')).to.deep.equal([]);
    expect(heard.map((event) => event.constructor)).to.deep.equal(subclasses.concat(subclasses));
  });

  it('is refused at publish, before any listener is called, if it would lose something', async () => {
    class Sealed {
      #id = 1;
      id() {
        return this.#id;
      }
    }
    const secrets = new WeakMap<object, number>();
    class Guarded {
      constructor() {
        secrets.set(this, 1);
      }
      get id() {
        return secrets.get(this);
      }
    }
    class Basket extends Map {}
    @Injectable()
    class Plain {
      @EventListener(Object, { order: -1000 }) on(event: object) {
        hear(event);
      }
    }
    const others = [Sealed, Guarded, Basket].map((type) =>
      listener(hear, { name: type.name }, type),
    );
    const { publish } = await cluster.start([Plain, listener(hear), others]);
    for (const [event, phrase] of [
      [new OrderPlaced({ lines: [() => {}] }), 'a function at event.id.lines[0]'],
      [new OrderPlaced(new OrderPlaced(1)), 'an instance of OrderPlaced at event.id'],
      [Object.defineProperty(new OrderPlaced(1), 'hidden', { value: 1 }), 'non-enumerable'],
      [new Proxy(new OrderPlaced(1), {}), 'a proxy'],
      [new RushOrderPlaced(1), 'subclasses: [RushOrderPlaced]'],
      [new Sealed(), 'the #private members of Sealed'],
      [new Guarded(), 'the getter id'],
      [new Basket(), 'the state of a Map'],
    ] as const) {
      expectError(await rejectionOf(publish(event)), 'UNSTORABLE_EVENT', 'Mailer.confirm', phrase);
    }
    expect([heard, await cluster.jobs()]).to.deep.equal([[], []]);
  });
});
