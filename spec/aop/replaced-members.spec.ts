import { expect } from 'chai';
import { advise, Container, getTarget, Injectable, Intercept } from 'proxybeans';
import { rejectionOf } from '../support/errors.js';

describe('a member that is replaced on a proxy', () => {
  @Injectable({ scope: 'prototype' })
  class Stock {
    @Intercept((call) => `<${call.proceed()}>`) level() {
      return 'real';
    }
    report() {
      return this.level();
    }
    async refill() {}
  }

  it('is hidden from self-calls if it is a spy that is assigned, as Jest does', () => {
    const stock = new Container().get(Stock);
    const original = stock.level;
    Object.getOwnPropertyDescriptor(stock, 'level');
    stock.level = Object.assign(() => `spy ${original()}`, { _isMockFunction: true });
    expect([stock.level(), stock.report()]).to.deep.equal(['spy <real>', 'real']);
    stock.level = original;
    expect(stock.level()).to.equal('<real>');
  });

  it('rejects if it throws in the place of an async method', async () => {
    const stock = new Container().get(Stock);
    await stock.refill();
    getTarget(stock).refill = () => expect.fail('stubbed');
    expect((await rejectionOf(stock.refill())).message).to.equal('stubbed');
  });

  it('reaches an object literal if it is the prototype', () => {
    const [bare, base] = [{ read() {} }, { inherited: true }];
    Object.setPrototypeOf(advise(bare), base);
    expect(Object.getPrototypeOf(bare)).to.equal(base);
  });

  it('stays a getter if it needs a real instance to bind anything', () => {
    @Injectable()
    class Labels {
      parts = ['a'];
    }
    Object.defineProperty(Labels.prototype, 'join', {
      get(this: Labels) {
        return this.parts.join.bind(this.parts);
      },
    });
    expect((new Container().get(Labels) as any).join()).to.equal('a');
  });
});
