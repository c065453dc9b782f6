import { createHmac, createSecretKey } from 'node:crypto';
import { expect } from 'chai';
import { all, Container, Intercept, isProxy, lazy, token } from 'proxybeans';
import { expectError, thrownBy } from '../support/errors.js';

for (const scope of ['request', 'singleton'] as const) {
  describe(`the ${scope === 'request' ? 'scoped' : 'lazy'} proxy of a factory's result`, () => {
    function use<R>(useFactory: () => unknown, work: (proxy: any) => R): R {
      const Subject = token('Subject');
      const container = new Container().register({ provide: Subject, scope, useFactory });
      const proxy = container.get(lazy(() => Subject));
      return container.runInRequest(() => work(proxy)) as R;
    }
    const made = (value: unknown) => () => structuredClone(value);

    it('can be called and constructed, if that is a function', () => {
      const client = () => Object.assign((path: string) => `GET ${path}`, { post: () => 'POST' });
      expect(
        use(
          () => (n: number) => n * 2,
          (double) => [1, 2].map(double),
        ),
      ).to.deep.equal([2, 4]);
      expect(
        use(
          () => client(),
          (it) => [it('/'), it.call(null, '/a'), it.post()],
        ),
      ).to.deep.equal(['GET /', 'GET /a', 'POST']);
      expect(
        use(
          () => Date,
          (Made) => new Made(5).getTime(),
        ),
      ).to.equal(5);
    });

    it('is an object or an array, where the factory shows that', () => {
      const holder = { user: {} };
      const objects = [
        () => ({ run: () => () => {} }),
        () => new Map([[1, 2]]),
        () => Object.freeze({}),
        () => holder.user,
        function () {
          const cart = { items: [] };
          holder.user = cart;
          return cart;
        },
      ];
      for (const factory of objects) expect(use(factory, (it) => typeof it)).to.equal('object');
      expect(
        use(
          () => [1, 2],
          (it) => [Array.isArray(it), Object.keys(it)],
        ),
      ).to.deep.equal([true, ['0', '1']]);
    });

    it('is written out as its bean is, where the factory does not', () => {
      expect(
        use(made({ id: 1 }), (it) => [JSON.stringify({ it }), String(it), { ...it }]),
      ).to.deep.equal(['{"it":{"id":1}}', '[object Object]', { id: 1 }]);
      expect(use(made([1]), (it) => [JSON.stringify(it), [0].concat(it)])).to.deep.equal([
        '[1]',
        [0, 1],
      ]);
      expect(use(made({}), (it) => thrownBy(it).message)).to.include(
        'Subject stands for an object',
      );
    });
  });
}

describe('a scoped proxy of a function', () => {
  it("calls each request's own, and none outside", () => {
    const Next = token<() => number>('Next');
    const container = new Container().register({
      provide: Next,
      scope: 'request',
      useFactory() {
        let count = 0;
        return () => ++count;
      },
    });
    const next = container.get(lazy(() => Next));
    const serve = () => container.runInRequest(() => [next(), next()]);
    expect([serve(), serve()]).to.deep.equal([
      [1, 2],
      [1, 2],
    ]);
    expectError(thrownBy(next), 'NO_REQUEST');
  });
});

describe('a lazy proxy', () => {
  it('of a value or a list is of its kind', () => {
    const Double = token<(n: number) => number>('Double');
    const container = new Container().register({ provide: Double, useValue: (n: number) => n * 2 });
    expect(container.get(lazy(() => Double))(2)).to.equal(4);
    expect(Array.isArray(container.get(lazy(() => all(Double))))).to.equal(true);
  });
});

describe('binary data from a factory', () => {
  const beanOf = (value: object): any => {
    const Data = token<object>('Data');
    return new Container().register({ provide: Data, useFactory: () => value }).get(Data);
  };

  it('is handed out bare', () => {
    const key = Buffer.from('key');
    const buffer = new ArrayBuffer(8);
    const values = [
      key,
      buffer,
      new DataView(buffer),
      new Float64Array(1),
      createSecretKey(key),
      new Blob([]),
    ];
    for (const value of values) expect(beanOf(value)).to.equal(value);
    const sign = (secret: Buffer) => createHmac('sha256', secret).digest('hex');
    expect(sign(beanOf(key))).to.equal(sign(key));
  });

  it('has a proxy if its class has decorators', () => {
    class Packet extends Uint8Array {
      @Intercept(() => 'advised') kind() {}
    }
    const packet = beanOf(new Packet(1));
    expect([isProxy(packet), packet.kind()]).to.deep.equal([true, 'advised']);
  });
});
