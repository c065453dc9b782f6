import { expect } from 'chai';
import pg from 'pg';
import { Container, Injectable, type Provider } from 'proxybeans';
import { cache, Cacheable, CacheEvict, retry, Retryable, Traced, tracing } from 'proxybeans/advice';
import { postgres } from 'proxybeans/postgres';
import { Transactional } from 'proxybeans/transactions';

@Injectable()
class Prices {
  @Transactional()
  @Retryable()
  @Cacheable()
  @Traced()
  async quote() {}

  @CacheEvict({ method: 'quote' })
  @Transactional()
  async change() {}
}

describe('the order of stock advice', () => {
  // It is never asked for a connection.
  const transactions = postgres(new pg.Pool());
  const chain = (method: 'quote' | 'change', ...providers: Provider[]) =>
    new Container()
      .register(providers, Prices)
      .explain(Prices, method)
      .chain.map(({ source }) => source.split('.')[0]);

  it('is tracing, cache, retry and the transaction, however they are registered', () => {
    expect(chain('quote', transactions, retry(), cache(), tracing())).to.eql([
      'TracingAdvice',
      'CacheAdvice',
      'RetryAdvice',
      'TransactionAdvice',
      'CacheUpkeep',
    ]);
  });

  it('can be changed', () => {
    const reversed = [retry({ order: 1 }), cache({ order: 2 }), tracing({ order: 3 })];
    expect(chain('quote', reversed, postgres(new pg.Pool(), { order: 0 }))).to.eql([
      'TransactionAdvice',
      'RetryAdvice',
      'CacheAdvice',
      'TracingAdvice',
      'CacheUpkeep',
    ]);
  });

  it('puts an eviction inside the transaction', () => {
    const providers = [cache({ order: 0 }), retry(), tracing(), transactions];
    expect(chain('change', providers)).to.eql(['TransactionAdvice', 'CacheUpkeep']);
  });
});
