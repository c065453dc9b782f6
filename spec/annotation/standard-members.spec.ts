import { compileFunction } from 'node:vm';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import * as proxybeans from 'proxybeans';
import { expectError, thrownBy } from '../support/errors.js';

/** Compiles `source` with standard decorators, and gives its `result`. */
function resultOf(source: string): any {
  const { code } = transformSync(source, { loader: 'ts', target: 'es2022' });
  return compileFunction(`${code}; return result;`, [], {
    contextExtensions: [{ ...proxybeans }],
  })();
}

describe('standard decorators on members', () => {
  it('initialize a field in the same order, composed or stacked', () => {
    const { composed, stacked } = resultOf(`
      const append = (text) => () => (value) => value + text;
      class Label {
        @composeAnnotations(append('a'), () => {}, append('b')) composed = '>';
        @append('a') @append('b') stacked = '>';
      }
      const result = new Label();`);
    expect(composed).to.have.length(3).and.equal(stacked);
  });

  it('call a #private hook', () => {
    const isOpen = resultOf(`
      @Injectable() class Till { @PostConstruct() #open() { this.isOpen = true; } }
      const result = new Container().get(Till).isOpen;`);
    expect(isOpen).to.equal(true);
  });

  it('refuse advice on a #private method, and name the class', () => {
    const source = '@Injectable() class Till { @Intercept((call) => call.proceed()) #count() {} }';
    expectError(
      thrownBy(() => resultOf(source)),
      'INVALID_DECORATOR',
      'Till',
      '#count',
      'Remove the #.',
    );
  });

  it('refuse a compiler that gives no metadata', () => {
    const decorate = proxybeans.PostConstruct() as any;
    const error = thrownBy(() => decorate(() => {}, { kind: 'method', name: 'open' }));
    expectError(error, 'INVALID_DECORATOR', '@PostConstruct on open', 'without decorator metadata');
  });

  it('refuse to be applied to nothing', () => {
    const error = thrownBy(() => (proxybeans.PostConstruct() as any)());
    expectError(error, 'INVALID_DECORATOR', 'was not applied to a class or one of its members');
  });
});
