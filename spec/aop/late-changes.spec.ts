import { expect } from 'chai';
import { advise, Bean, Configuration, Container, Inject, Injectable } from 'proxybeans';
import { Intercept, PostConstruct, token, type Invocation } from 'proxybeans';

const tag = (name: string) => (call: Invocation) => `${name}(${call.proceed()})`;

describe('a bean that is frozen after its proxy was made', () => {
  it('serves its @Bean methods', () => {
    const Pool = token<object>('Pool');
    const lock = (object: object) => void Object.freeze(object);
    @Configuration()
    class Data {
      @PostConstruct() finish() {
        lock(this);
      }
      @Bean(Pool) pool() {
        return {};
      }
    }
    const container = new Container().register(Data);
    expect(container.get(Data).pool()).to.equal(container.get(Pool));
  });

  for (const scope of ['singleton', 'prototype'] as const) {
    it(`has advice on the methods that its hook has bound, as a ${scope}`, () => {
      @Injectable({ scope })
      class Stock {
        @PostConstruct() finish() {
          this.count = this.count.bind(this);
          Object.freeze(this);
        }
        @Intercept(tag('a')) count() {
          return '1';
        }
      }
      expect(new Container().get(Stock).count()).to.equal('a(1)');
    });
  }
});

describe("a factory's result that advise() has wrapped", () => {
  @Injectable()
  class Clock {
    readonly hour = 12;
  }
  class Stock {
    @Inject(Clock) clock!: Clock;
    opened = 0;
    @PostConstruct() open() {
      this.opened += this.clock.hour;
    }
    @Intercept(tag('own')) count() {
      return String(this.opened);
    }
  }
  const intercepting = () =>
    new Container().intercept('execution(* Stock.count(..))', tag('container'));

  it("gets its fields, its hooks and the container's advice, each once", () => {
    const useFactory = () => advise(new Stock(), tag('given'));
    const container = intercepting().register({ provide: Stock, useFactory });
    expect(container.get(Stock).count()).to.equal('container(given(own(12)))');
  });

  it('is handed on as it is, if it is a bean already', () => {
    const Wrapped = token<Stock>('Wrapped');
    const container = intercepting().register(
      { provide: Stock, useClass: Stock },
      {
        provide: Wrapped,
        deps: [Stock],
        useFactory: (stock: Stock) => advise(stock, tag('given')),
      },
    );
    expect(container.get(Wrapped).count()).to.equal('given(container(own(12)))');
  });
});
