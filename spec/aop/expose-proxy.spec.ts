import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import { AopContext, Container, Injectable } from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';

describe('exposeProxy on one bean', () => {
  @Injectable({ exposeProxy: false })
  class Hot {
    now(..._args: unknown[]) {
      return [AopContext.currentProxy(), AopContext.currentInvocation().args];
    }
    call<T>(work: () => T) {
      return work();
    }
    async later() {
      await tick();
      return AopContext.currentProxy();
    }
  }

  @Injectable({ exposeProxy: true })
  class Exposed {
    async call<T>(work: () => T) {
      await tick();
      return { result: await work(), proxy: AopContext.currentProxy() };
    }
  }

  it('knows its call until the first await', async () => {
    const hot = new Container().get(Hot);
    const [proxy, args] = hot.now(1, 2);
    expect([proxy === hot, args]).to.deep.equal([true, [1, 2]]);
    expectError(await rejectionOf(hot.later()), 'NO_CURRENT_PROXY');
    expectError(
      thrownBy(() => AopContext.currentProxy()),
      'NO_CURRENT_PROXY',
    );
  });

  it("never gives an exposed caller's proxy for its own, nor its own for the caller's", async () => {
    const container = new Container({ exposeProxy: false });
    const [hot, exposed] = [container.get(Hot), container.get(Exposed)];
    for (const work of [() => hot.now()[0], () => hot.later()]) {
      const { result, proxy } = await hot.call(() => exposed.call(work));
      expect([result === hot, proxy === exposed]).to.deep.equal([true, true]);
    }
  });

  it('counts towards ADVICE_RECURSION', () => {
    @Injectable()
    class Stock {
      reserve() {}
    }
    const container = new Container();
    container.intercept('within(Stock)', (): unknown =>
      container.get(Hot).call(() => container.get(Stock).reserve()),
    );
    expectError(
      thrownBy(() => container.get(Stock).reserve()),
      'ADVICE_RECURSION',
    );
  });
});
