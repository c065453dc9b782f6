import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import {
  AopContext,
  Container,
  createAnnotation,
  Injectable,
  Intercept,
  PostConstruct,
  token,
} from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';

const Label = createAnnotation<string>('Label');

@Injectable({ scope: 'prototype' })
class Probe {
  proxyInHook: unknown;
  @PostConstruct() init() {
    this.proxyInHook = AopContext.currentProxy(this);
  }
  @Intercept((call) => `<${call.proceed()}>`) advised() {
    return 'x';
  }
  both() {
    return [this.advised(), AopContext.currentProxy<Probe>().advised()];
  }
  run<T>(work: () => T) {
    return work();
  }
  async runLater<T>(work: () => T) {
    await tick();
    return work();
  }
  listen(emitter: EventEmitter, seen: unknown[]) {
    emitter.on('event', () => seen.push(AopContext.currentProxy(this)));
  }
  *steps(work: () => unknown) {
    try {
      yield work();
      yield work();
    } finally {
      yield work();
    }
  }
  async *stepsLater(work: () => unknown) {
    yield work();
    await tick();
    yield work();
  }
}
const current = () => AopContext.currentProxy();

describe('AopContext', () => {
  for (const exposeProxy of [true, false]) {
    describe(`with exposeProxy: ${exposeProxy}`, () => {
      const container = new Container({ exposeProxy });

      it('is the way back in, where a self-call is not', () => {
        expect(container.get(Probe).both()).to.deep.equal(['x', '<x>']);
      });

      it('follows nested calls in and out, past a throw', () => {
        const [outer, inner] = [container.get(Probe), container.get(Probe)];
        const seen = outer.run(() => {
          thrownBy(() => inner.run(() => expect.fail()));
          return [inner.run(current), current()];
        });
        expect(seen).to.have.ordered.members([inner, outer]);
        expectError(thrownBy(current), 'NO_CURRENT_PROXY');
        expectError(
          thrownBy(() => AopContext.currentInvocation()),
          'NO_CURRENT_PROXY',
        );
      });

      it("gives an object's own proxy in a hook, and in a callback inside another bean's call", () => {
        const [listener, other] = [container.get(Probe), container.get(Probe)];
        const emitter = new EventEmitter();
        const seen = [listener.proxyInHook];
        listener.listen(emitter, seen);
        emitter.emit('event');
        other.run(() => emitter.emit('event'));
        expect(seen).to.have.ordered.members([listener, listener, listener]);
      });

      it('shares the call, with its latest arguments, between advice and the method', async () => {
        @Injectable()
        class Service {
          @Label('own')
          @Intercept(async (call) => {
            await tick();
            call.attributes.set('in', 'from advice');
            return [await call.proceed([2]), call.attributes.get('out'), call.args];
          })
          async run(_x: number): Promise<unknown> {
            const call = AopContext.currentInvocation();
            call.attributes.set('out', 'from method');
            return [
              call.signature,
              call.beanName,
              call.args,
              call.annotation(Label),
              call.attributes.get('in'),
            ];
          }
        }
        expect(await container.get(Service).run(1)).to.deep.equal([
          ['Service.run', 'service', [2], 'own', 'from advice'],
          'from method',
          [1],
        ]);
      });

      it("keeps the call, and the caller's async state, at each step of a generator", () => {
        const storage = new AsyncLocalStorage<string>();
        const [probe, consumer] = [container.get(Probe), container.get(Probe)];
        const steps = storage.run('at the call', () =>
          probe.steps(() => current() === probe && storage.getStore()),
        );
        const values = consumer.run(() =>
          [steps.next(), steps.next(), steps.return()].map(({ value }) => value),
        );
        expect(values).to.deep.equal(Array(3).fill('at the call'));
      });
    });
  }

  it('keeps concurrent calls apart after await', async () => {
    const probes = [1, 2, 3].map(() => new Container().get(Probe));
    expect(
      await Promise.all(probes.map((probe) => probe.runLater(current))),
    ).to.have.ordered.members(probes);
  });

  it('keeps the call at each step of an async generator', async () => {
    const probe = new Container().get(Probe);
    const seen: unknown[] = [];
    for await (const proxy of probe.stepsLater(current)) seen.push(proxy);
    expect(seen).to.have.ordered.members([probe, probe]);
  });

  it('throws after await with exposeProxy: false', async () => {
    const probe = new Container({ exposeProxy: false }).get(Probe);
    expectError(
      await rejectionOf(probe.runLater(current)),
      'NO_CURRENT_PROXY',
      'currentProxy(this)',
    );
  });

  it("never gives a caller's proxy to a bean of a container with exposeProxy: false", async () => {
    const inner = new Container({ exposeProxy: false }).get(Probe);
    expect(await new Container().get(Probe).run(() => inner.runLater(current))).to.equal(inner);
  });

  it('gives the latest proxy of an object that has had two, frozen or not', () => {
    for (const shared of [new Probe(), Object.freeze({})]) {
      const provider = { provide: token<object>('Shared'), useFactory: () => shared };
      const [, latest] = [1, 2].map(() => new Container().register(provider).get(provider.provide));
      expect(AopContext.currentProxy(shared)).to.equal(latest);
    }
  });

  it('refuses an object that has no proxy', () => {
    expectError(
      thrownBy(() => AopContext.currentProxy(new Probe())),
      'NO_CURRENT_PROXY',
      'this Probe',
    );
    expectError(
      thrownBy(() => new Container().get(Probe).run(() => AopContext.currentProxy(undefined))),
      'NO_CURRENT_PROXY',
    );
  });
});
