import { expect } from 'chai';
import { Container, createScope, getTarget, Inject, Injectable, provider, token } from 'proxybeans';
import { expectError, thrownBy } from '../support/errors.js';

type Translate = (text: string) => string;
const upper: Translate = (text) => text.toUpperCase();

describe("a function that is a scope's value", () => {
  const T = token<Translate>('T', { scope: 'request' });
  const Greeter = token<{ greet(): string }>('Greeter');

  @Injectable({ deps: [Container, T] })
  class ByParameter {
    readonly #t: Translate;
    constructor(_container: Container, translate: Translate) {
      this.#t = translate;
    }
    greet() {
      return this.#t('hi');
    }
  }
  @Injectable()
  class ByField {
    @Inject(T) t!: Translate;
    greet() {
      return this.t('hi');
    }
  }
  const holders = {
    'a parameter': { useClass: ByParameter },
    'a field': { useClass: ByField },
    'a closure': { deps: [T], useFactory: (t: Translate) => ({ greet: () => t('hi') }) },
  };
  for (const [place, recipe] of Object.entries(holders)) {
    it(`is called through ${place} of a singleton`, async () => {
      const container = new Container().register({ provide: Greeter, ...recipe } as any);
      await container.start();
      const greet = (t: Translate) =>
        container.runInRequest(() => container.get(Greeter).greet(), { values: [[T, t]] });
      expect([greet(upper), greet((text) => `${text}!`)]).to.deep.equal(['HI', 'hi!']);
    });
  }

  it('is called where a factory reads it from a property', () => {
    const request = { t: upper };
    const container = new Container().register({ provide: T, useFactory: () => request.t });
    const bean = container.get(ByField);
    expect(container.runInRequest(() => bean.greet())).to.equal('HI');
  });

  describe('and that its holder only passes on', () => {
    const Job = createScope('job');
    const Each = token<any>('Each', { scope: Job });
    @Injectable({ deps: [Each] })
    class Mapper {
      constructor(readonly each: any) {}
    }

    it('is refused with the form to use', () => {
      const container = new Container();
      container.get(Mapper);
      const gives = [
        () => container.openScope(Job, { values: [[Each, upper]] }),
        () => container.openScope(Job).set(Each, upper),
      ];
      for (const give of gives)
        expectError(thrownBy(give), 'INVALID_ARGUMENT', 'in Mapper', 'provider(Each)');
    });

    it('is accepted if it has members, and the proxy stays an object', () => {
      const container = new Container();
      const { each } = container.get(Mapper);
      const values = [[Each, Object.assign(() => 1, { get: () => 2 })]] as const;
      const seen = container.openScope(Job, { values }).run(() => [typeof each, each.get()]);
      expect(seen).to.deep.equal(['object', 2]);
    });

    it('is accepted behind provider() and getTarget()', () => {
      @Injectable({ deps: [Each, provider(Each)] })
      class Careful {
        constructor(
          readonly each: any,
          readonly find: () => any,
        ) {}
        run() {
          return [getTarget(this.each)('a'), this.find()('b')];
        }
      }
      const container = new Container();
      const bean = container.get(Careful);
      const handle = container.openScope(Job, { values: [[Each, upper]] });
      expect(handle.run(bean.run)).to.deep.equal(['A', 'B']);
    });
  });
});

describe('the scoped proxy of what a factory gets from a call', () => {
  const Made = token<any>('Made');
  const same = <T>(value: T): T => value;
  function served(holder: new (made: any) => { serve(): unknown }, value: unknown): unknown {
    const container = new Container().register(
      { provide: Made, scope: 'request', useFactory: () => same(value) },
      { provide: holder, useClass: holder, deps: [Made] },
    );
    const bean = container.get(holder);
    return container.runInRequest(() => bean.serve());
  }

  it('is an object, where its holder treats it as data', () => {
    const kindOf = (value: unknown) => typeof value;
    class Audit {
      constructor(readonly user: object) {}
      serve() {
        return kindOf(this.user);
      }
    }
    expect(served(Audit, { id: 1 })).to.equal('object');
  });

  it('is a function, where its holder calls it or maps with it', () => {
    class Caller {
      constructor(readonly t: Translate) {}
      serve() {
        return [this.t.length, this.t('a')];
      }
    }
    class Mapper {
      constructor(readonly t: Translate) {}
      serve() {
        return ['a'].map(this.t);
      }
    }
    expect([served(Caller, upper), served(Mapper, upper)]).to.deep.equal([[1, 'A'], ['A']]);
  });
});
