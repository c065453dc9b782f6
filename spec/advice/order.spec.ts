import { expect } from 'chai';
import pg from 'pg';
import { Container, Injectable, type Provider } from 'proxybeans';
import { cache, Cacheable, CacheEvict, retry, Retryable, Traced, tracing } from 'proxybeans/advice';
import { ConcurrencyLimit, concurrencyLimit, Validated, validation } from 'proxybeans/advice';
import { postgres } from 'proxybeans/postgres';
import { Transactional } from 'proxybeans/transactions';
import { z } from 'zod';

@Injectable()
class Prices {
  @Transactional()
  @Retryable()
  @ConcurrencyLimit({ limit: 1 })
  @Cacheable()
  @Validated({ returns: z.void() })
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

  it('is tracing, validation, cache, limit, retry and the transaction, however they are registered', () => {
    const providers = [retry(), concurrencyLimit(), cache(), validation(), tracing()];
    expect(chain('quote', transactions, providers)).to.eql([
      'TracingAdvice',
      'ValidationAdvice',
      'CacheAdvice',
      'ConcurrencyLimitAdvice',
      'RetryAdvice',
      'TransactionAdvice',
      'CacheUpkeep',
    ]);
  });

  it('can be changed', () => {
    const reversed = [retry({ order: 1 }), cache({ order: 2 }), tracing({ order: 3 })];
    reversed.push(concurrencyLimit({ order: 4 }), validation({ order: 5 }));
    expect(chain('quote', reversed, postgres(new pg.Pool(), { order: 0 }))).to.eql([
      'TransactionAdvice',
      'RetryAdvice',
      'CacheAdvice',
      'TracingAdvice',
      'ConcurrencyLimitAdvice',
      'ValidationAdvice',
      'CacheUpkeep',
    ]);
  });

  it('is not warned of, whereas a guard inside the cache is', () => {
    const providers = [cache(), retry(), tracing(), concurrencyLimit(), validation(), transactions];
    const container = new Container().register(providers, Prices);
    expect(container.inspect().warnings).to.eql([]);
    container.intercept('execution(* Prices.quote(..))', (call) => call.proceed());
    expect(container.inspect().warnings.map(({ code }) => code)).to.eql(['CACHE_SKIPS_ADVICE']);
  });

  it('puts an eviction inside the transaction', () => {
    const providers = [cache({ order: 0 }), retry(), tracing(), transactions];
    providers.push(concurrencyLimit(), validation());
    expect(chain('change', providers)).to.eql(['TransactionAdvice', 'CacheUpkeep']);
  });
});
