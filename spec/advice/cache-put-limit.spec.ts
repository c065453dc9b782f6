import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { cache, Cacheable, CachePut } from 'proxybeans/advice';
import { loggingManager } from '../transactions/logging-driver.js';

describe('the cache, past 1,000 puts in one transaction', () => {
  it('evicts what it cannot put', async () => {
    @Injectable()
    class Prices {
      reads = 0;
      @Cacheable({ cache: 'prices' }) async of(_id: number) {
        return `read ${++this.reads}`;
      }
      @CachePut({ cache: 'prices' }) async set(_id: number) {
        return 'put';
      }
    }
    const { manager } = loggingManager();
    const prices = new Container().register(manager.providers, cache({ max: 2000 })).get(Prices);
    await prices.of(1001);
    await manager.run(async () => {
      for (let id = 1; id <= 1001; id++) await prices.set(id);
    });
    expect([await prices.of(1000), await prices.of(1001)]).to.deep.equal(['put', 'read 2']);
  });
});
