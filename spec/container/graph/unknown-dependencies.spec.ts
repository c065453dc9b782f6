import { expect } from 'chai';
import { inject, injectable, named } from 'inversify';
import { Container, Inject, Injectable, lazy } from 'proxybeans';
import { expectError, thrownBy } from '../../support/errors.js';

const failureOf = (type: any) => thrownBy(() => new Container().get(type));

describe('a dependency that cannot be known', () => {
  it('is reported when the function of lazy() throws', () => {
    const early = () => {
      throw new ReferenceError('Stock is not loaded');
    };
    @Injectable({ deps: [lazy<object>(early)] })
    class Shop {
      constructor(readonly stock: object) {}
    }
    expectError(failureOf(Shop), 'UNKNOWN_DEPENDENCY', 'lazy() threw', 'Stock is not loaded');
  });

  for (const [emitted, phrase] of [
    [Object, 'emitted as Object'],
    [undefined, 'emitted as undefined'],
  ] as const) {
    it(`is reported when its type was ${phrase}`, () => {
      @Injectable()
      @Reflect.metadata('design:paramtypes', [emitted])
      class Shop {
        constructor(@Inject() readonly stock: unknown) {}
      }
      expectError(failureOf(Shop), 'UNKNOWN_DEPENDENCY', 'Shop', phrase);
    });
  }

  it("is not guessed from its emitted type when inversify's decorators ask for more", () => {
    @Injectable()
    class Stock {}
    @injectable()
    @Injectable()
    @Reflect.metadata('design:paramtypes', [Stock])
    class Plain {
      constructor(@inject(Stock) readonly stock: Stock) {}
    }
    @injectable()
    @Injectable()
    @Reflect.metadata('design:paramtypes', [Stock])
    class Picky {
      constructor(@inject(Stock) @named('spare') readonly stock: Stock) {}
    }
    expect(new Container().get(Plain).stock).to.be.instanceOf(Stock);
    expectError(failureOf(Picky), 'INVALID_DECORATOR', 'decorators from inversify', 'parameter 1');
  });
});
