import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import sinon from 'sinon';
import {
  Bean,
  Configuration,
  Container,
  Inject,
  Injectable,
  Intercept,
  isProxy,
  named,
  PreDestroy,
  property,
  token,
} from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';

class Pool {
  constructor(readonly url = '') {}
  @Intercept((call) => `<${call.proceed()}>`)
  describe() {
    return this.url;
  }
}
class Repository {
  constructor(readonly pool: Pool) {}
}

describe('@Configuration', () => {
  @Configuration({ deps: [property('url', { default: 'db' })] })
  class Data {
    #url: string;
    constructor(url: string) {
      this.#url = url;
    }
    @Bean(Repository) orders() {
      return new Repository(this.pool());
    }
    @Bean(Repository, { deps: [Pool] }) users(pool: Pool) {
      return new Repository(pool);
    }
    @Bean(Repository) items(@Inject(Pool) pool: Pool) {
      return new Repository(pool);
    }
    @Bean(Pool) pool() {
      return new Pool(this.#url);
    }
  }

  it('gives the managed bean to a self-call, a parameter and an outside call', async () => {
    const container = new Container().register(Data);
    await container.start();
    const pool = container.get(Pool);

    expect(
      container.getAll(Repository).map((repository) => repository.pool),
    ).to.have.ordered.members([pool, pool, pool]);
    expect(container.get(Data).pool()).to.equal(pool);
    expect(container.get(named(Repository, 'orders')).pool.describe()).to.equal('<db>');
  });

  it('gives a self-call the bean that overrides it', () => {
    const useValue = new Pool('test');
    const container = new Container().register(Data).override({ provide: Pool, useValue });
    expect(container.get(named(Repository, 'orders')).pool).to.equal(useValue);
  });

  it("is inherited, and runs a subclass's override", () => {
    class TestData extends Data {
      override pool() {
        return new Pool(`${super.pool().url}-test`);
      }
    }
    expect(
      new Container().register(TestData).get(named(Repository, 'orders')).pool.describe(),
    ).to.equal('<db-test>');
  });

  it('must be registered', () => {
    expectError(
      thrownBy(() => new Container().get(Data)),
      'MISSING_BEAN',
      'container.register(Data)',
    );
  });

  it('awaits async methods, and destroys a caller before the bean that it called', async () => {
    const log: string[] = [];
    @Configuration()
    class Slow {
      @Bean(Repository, { destroy: () => log.push('repository') }) async repository() {
        return new Repository(await this.pool());
      }
      @Bean(Pool, { destroy: () => log.push('pool') }) async pool() {
        return tick(new Pool());
      }
      @PreDestroy() end() {
        log.push('configuration');
      }
    }
    const container = new Container().register(Slow);
    await container.start();
    expect(container.get(Repository).pool).to.equal(container.get(Pool));
    await container.close();
    expect(log).to.deep.equal(['repository', 'pool', 'configuration']);
  });

  it('keeps each scope in a self-call, and passes arguments to a prototype', () => {
    const Current = token<Pool>('Current');
    let count = 0;
    @Configuration()
    class Scoped {
      @Bean(Pool, { scope: 'prototype' }) pool(url = 'default') {
        return new Pool(url);
      }
      @Bean(Current, { scope: 'request' }) current() {
        return new Pool(`request ${++count}`);
      }
      @Bean(Repository) repository() {
        return new Repository(this.current());
      }
    }
    const container = new Container().register(Scoped);
    const scoped = container.get(Scoped);
    const url = () => container.runInRequest(() => container.get(Repository).pool.url);

    expect([scoped.pool().describe(), scoped.pool('given').describe()]).to.deep.equal([
      '<default>',
      '<given>',
    ]);
    expect([url(), url()]).to.deep.equal(['request 1', 'request 2']);
  });

  it('applies the conditions and laziness of the class and of each method', async () => {
    const built = sinon.stub().returns(new Pool());
    @Configuration({ lazy: true, when: ({ on }) => on })
    class Conditional {
      @Bean(Pool) pool() {
        return built();
      }
      @Bean(Repository, { when: () => false }) repository() {
        return new Repository(this.pool());
      }
    }
    const container = new Container({ properties: { on: true } }).register(Conditional);
    await container.start();

    sinon.assert.notCalled(built);
    expect([
      container.has(Pool),
      container.has(Repository),
      new Container().register(Conditional).has(Pool),
    ]).to.deep.equal([true, false, false]);
    expectError(
      thrownBy(() => container.get(Conditional).repository()),
      'MISSING_BEAN',
      'when()',
    );
  });

  it('refuses methods that call each other in a circle', async () => {
    const [A, B] = [token<object>('A'), token<object>('B')];
    @Configuration()
    class Circle {
      @Bean(A) async a(): Promise<object> {
        await tick();
        return this.b();
      }
      @Bean(B) async b(): Promise<object> {
        return this.a();
      }
    }
    const error = await rejectionOf(new Container().register(Circle).start());
    expectError(error, 'CIRCULAR_DEPENDENCY');
    expect(error.problems[0].path).to.deep.equal(['A', 'B']);
  });

  it("fills the @Inject fields of a method's result", () => {
    @Injectable()
    class Clock {}
    class Job {
      @Inject(Clock) clock!: Clock;
    }
    @Configuration()
    class Jobs {
      @Bean(Job) job() {
        return new Job();
      }
    }
    expect(isProxy(new Container().register(Jobs).get(Job).clock)).to.equal(true);
  });
});
