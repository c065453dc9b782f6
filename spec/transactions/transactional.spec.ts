import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import { AopContext, Aspect, Before, Container, Injectable, type JoinPoint } from 'proxybeans';
import { Transaction, Transactional, TransactionManager } from 'proxybeans/transactions';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { describeOnEachDriver } from './backends.js';
import { fail, harness, ignore, raise } from './harness.js';

describeOnEachDriver('@Transactional', (fixture) => {
  it('applies from a class, is inherited, and gives way to a method’s own', async () => {
    const { container } = harness(fixture.backend);
    const readOnly = () => Transaction.current()?.readOnly;
    @Transactional({ readOnly: true })
    class Base {
      async read() {
        return readOnly();
      }
      @Transactional()
      async save() {
        return readOnly();
      }
    }
    @Injectable()
    class Derived extends Base {
      override async save() {
        return readOnly();
      }
      async count() {
        return readOnly();
      }
    }
    const bean = container.get(Derived);
    expect([await bean.read(), await bean.save(), await bean.count()]).to.deep.equal([
      true,
      false,
      true,
    ]);
  });

  it('skips a self-call, and takes one through the current proxy', async () => {
    const { container } = harness(fixture.backend);
    @Injectable()
    class Orders {
      async both() {
        return [await this.isInside(), await AopContext.currentProxy(this).isInside()];
      }
      @Transactional()
      async isInside() {
        return Transaction.current() !== undefined;
      }
    }
    expect(await container.get(Orders).both()).to.deep.equal([false, true]);
  });

  for (const [order, rows] of [
    [undefined, []],
    [5, ['Orders.place']],
  ] as const) {
    it(`${order ? 'stands inside an aspect of lower order' : 'rolls back what an aspect on every bean wrote'}`, async () => {
      @Aspect({ order: order && order - 1 })
      class Audit {
        @Before('execution(* *(..))')
        log(call: JoinPoint) {
          return write(call.signature);
        }
      }
      @Injectable()
      class Orders {
        @Transactional()
        async place() {
          await write('order').then(fail);
        }
      }
      const container = new Container().register(Audit, fixture.backend.providers({ order }));
      const write = (name: string) =>
        fixture.backend.queryIn(container)('INSERT INTO entries VALUES ($1)', [name]);
      await container.start();
      await rejectionOf(container.get(Orders).place());
      expect(await fixture.rows()).to.deep.equal(rows);
    });
  }

  it('builds a lazy singleton outside the transaction that first needs it', async () => {
    const { container, run } = harness(fixture.backend);
    @Injectable()
    class Poller {
      seen = tick().then(Transaction.current);
    }
    expect(await run(() => container.get(Poller).seen)).to.equal(undefined);
  });

  describe('on methods that are not declared async', () => {
    function beans(app = harness(fixture.backend)) {
      const { container, write } = app;
      @Injectable()
      @Transactional()
      class Plain {
        call(work: () => any) {
          return work();
        }
        @Transactional()
        own(work: () => any): Promise<unknown> {
          return work();
        }
        @Transactional({ propagation: 'NESTED' })
        nested(work: () => any): Promise<unknown> {
          return work();
        }
        @Transactional({ propagation: 'MANDATORY' })
        mandatory(): Promise<unknown> {
          return write('never');
        }
      }
      return { ...app, bean: container.get(Plain) };
    }

    for (const method of ['call', 'own'] as const) {
      const place = method === 'own' ? 'the method' : 'its class';

      it(`runs a promise in the transaction, from ${place}`, async () => {
        const { bean, write } = beans();
        await rejectionOf(bean[method](() => write('lost').then(fail)));
        await bean[method](() => write('kept'));
        expect(await fixture.rows()).to.deep.equal(['kept']);
      });

      it(`awaits a lazy thenable once, inside the transaction, from ${place}`, async () => {
        const { bean, write } = beans();
        const lazy = (name: string, end: () => unknown) => ({
          then: (resolve, reject) => write(name).then(end).then(resolve, reject),
        });
        await rejectionOf(bean[method](() => lazy('lost', fail)));
        expect(await bean[method](() => lazy('kept', () => 7))).to.equal(7);
        expect(await fixture.rows()).to.deep.equal(['kept']);
      });
    }

    it('keeps a synchronous helper synchronous, and takes no connection for it', async () => {
      const backend = await fixture.open();
      const { bean, run } = beans(harness(backend));
      let acquired = 0;
      backend.pool.on('acquire', () => acquired++);
      expect(bean.call(() => 7)).to.equal(7);
      expect(thrownBy(() => bean.call(() => raise('thrown')))).to.equal('thrown');
      await run(() => expect(bean.call(() => 8)).to.equal(8));
      expect(acquired).to.equal(1);
    });

    it('lets a synchronous helper’s error mark the transaction that it joined', async () => {
      const { bean, run } = beans();
      const outcome = run(() => void thrownBy(() => bean.call(fail)));
      expectError(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK', 'Plain.call');
    });

    it('refuses a synchronous method that uses its transaction', async () => {
      const { bean, write } = beans();
      let statement!: Promise<any>;
      const writing = () => bean.call(() => void (statement = rejectionOf(write('a'))));
      expectError(thrownBy(writing), 'SYNC_TRANSACTION', 'Plain.call');
      expectError(await statement, 'TRANSACTION_ENDED');
      const calling = () => bean.call(() => Transaction.current()!.afterCommit(ignore));
      expectError(thrownBy(calling), 'SYNC_TRANSACTION');
      expect(await fixture.rows()).to.deep.equal([]);
    });

    it('refuses a method of its own that returns no promise, and a returned generator', () => {
      const { bean } = beans();
      expectError(
        thrownBy(() => bean.own(() => 7)),
        'SYNC_TRANSACTION',
        'Plain.own',
      );
      expectError(
        thrownBy(() => bean.call(async function* () {})),
        'SYNC_TRANSACTION',
        'generator',
      );
    });

    it('rejects, and does not throw, where the method has an annotation of its own', async () => {
      const { bean } = beans();
      expect(await rejectionOf(bean.own(() => raise('thrown')))).to.equal('thrown');
      const error = await rejectionOf(bean.mandatory());
      expectError(error, 'ILLEGAL_TRANSACTION_STATE', 'Plain.mandatory');
      expect(error.name).to.equal('IllegalTransactionStateError');
    });

    it('nests before the outer transaction has begun', async () => {
      const { bean, write } = beans();
      await bean.own(() =>
        Promise.allSettled([
          bean.nested(() => write('lost').then(fail)),
          bean.nested(() => write('nested')),
          write('outer'),
        ]),
      );
      expect(await fixture.rows()).to.deep.equal(['nested', 'outer']);
    });
  });

  describe('with several managers', () => {
    it('gives each named manager transactions of its own', async () => {
      const other = await fixture.open();
      const { container, write } = harness(fixture.backend, {}, other.providers({ name: 'audit' }));
      const audit = other.queryIn(container, 'audit');
      @Injectable()
      class Orders {
        @Transactional()
        async main(work: () => unknown) {
          await work();
        }
        @Transactional({ manager: 'audit' })
        async audited(work: () => unknown) {
          await work();
        }
      }
      await container.register(Orders).start();
      const orders = container.get(Orders);
      const both = (name: string) => () =>
        Promise.all([write(`main ${name}`), audit(`INSERT INTO entries VALUES ('audit ${name}')`)]);
      await rejectionOf(orders.main(() => orders.audited(both('1')).then(fail)));
      await orders.main(() => orders.audited(() => both('2')().then(fail)).catch(ignore));
      expect(await fixture.rows()).to.deep.equal(['audit 1', 'main 2']);

      await orders.main(() => {
        const outer = Transaction.current();
        return orders.audited(() => {
          expect(Transaction.current()).not.to.equal(outer);
          expect(container.get(TransactionManager).current()).to.equal(outer);
        });
      });
    });

    it('keeps containers on different pools apart, and joins those on the same pool', async () => {
      const [first, same] = [harness(fixture.backend), harness(fixture.backend)];
      const other = harness(await fixture.open());
      const work = async () => {
        await same.run(() => same.write('same pool'));
        await other.run(() => other.write('other pool'));
        await other.write('other pool, plain').then(fail);
      };
      await rejectionOf(first.run(work));
      expect(await fixture.rows()).to.deep.equal(['other pool', 'other pool, plain']);
    });

    it('refuses two of one name', async () => {
      const { container } = harness(fixture.backend, {}, (await fixture.open()).providers());
      expectError(await rejectionOf(container.start()), 'AMBIGUOUS_BEAN');
    });

    it('lets override() put one pool in the place of another', async () => {
      const other = await fixture.open();
      const { container, write } = harness(fixture.backend);
      @Injectable()
      class Orders {
        @Transactional()
        async place() {
          await write('a');
          return other.pool.totalCount - other.pool.idleCount;
        }
      }
      await container.override(other.providers()).start();
      expect(await container.get(Orders).place()).to.equal(1);
    });
  });
});
