import { expect } from 'chai';
import { Container, createAnnotation, pointcut, type Pointcut } from 'proxybeans';

const Audited = createAnnotation('Audited');
class Order {}
class RushOrder extends Order {}

class Store {
  find(_id: unknown) {}
  @Audited() save(_item: unknown, _note: unknown) {}
}
class Orders extends Store {
  override save(_item: unknown, _note: unknown) {}
  async ship() {}
}
@Audited()
class Mailer {
  send(..._parts: unknown[]) {}
}

function watching(where: Pointcut) {
  const seen: string[] = [];
  const container = new Container().register(Orders, Mailer).intercept(where, (call) => {
    seen.push(call.methodName);
    return call.proceed();
  });
  return { seen, orders: container.get(Orders), mailer: container.get(Mailer) };
}

describe('a pointcut', () => {
  const cases: [Pointcut, string][] = [
    [Audited, 'save send'],
    [pointcut.annotated(Audited), 'save send'],
    [pointcut.within(Store), 'find'],
    [pointcut.within(Orders), 'save ship'],
    [pointcut.target(Store), 'find save ship'],
    [pointcut.method(Store, 'save'), 'save'],
    [pointcut.method(Orders, 'find'), 'find'],
    [
      pointcut.where((method) => method.declaringType !== method.type || method.isAsync),
      'find ship',
    ],
    [pointcut.target(Store).and(Audited), 'save'],
    [pointcut.within(Mailer).or('execution(* f*(..))'), 'find send'],
    [pointcut.target(Store).not(), 'send'],
    [pointcut.target(Store).not(Audited), 'find ship'],
    [pointcut.not(Audited), 'find ship'],
    [pointcut.expression('bean(mailer)').or(pointcut.within(Store)), 'find send'],
    ['@annotation(Audited)', 'save'],
    ['execution(async * *(..))', 'ship'],
    ['execution(public !async * s*(..))', 'save send'],
    ['execution(!@Audited * Store.*(..))', 'find'],
    ['execution(* (@Audited *).*(..))', 'send'],
    ['execution(* (Store || Mailer).s*(..))', 'save send'],
    ['execution(* *(.., *, *, ..))', 'save'],
    ['within(Store+ && !Store)', 'save ship'],
    ['within(Object+)', 'find save ship send'],
    ['not within(Store)\n\tand not bean(mailer)', 'save ship'],
    ['within(Mailer) or within(Store) and execution(* ship())', 'send'],
    ['!!( this( Mailer ) )', 'send'],
  ];
  for (const [where, expected] of cases) {
    it(`${typeof where === 'function' ? where.name : JSON.stringify(String(where))} selects ${expected}`, async () => {
      const { seen, orders, mailer } = watching(where);
      orders.find(1);
      orders.save(1, 2);
      await orders.ship();
      mailer.send();
      expect(seen.join(' ')).to.equal(expected);
    });
  }

  const argumentCases: [string, unknown[], unknown[]][] = [
    ['args(Order)', [new RushOrder()], [{}]],
    ['args(Order)', [new Order()], [null]],
    ['args(Object)', ['text'], [undefined]],
    ['args(*)', [undefined], []],
    [
      'args(string, Number, Boolean, Function, Array)',
      ['', 0, false, Order, []],
      ['', '0', false, Order, []],
    ],
    ['args(.., Error, ..)', [1, new TypeError(), 2], [1, 2]],
    ['args(String, .., String)', ['a', 'b'], ['a']],
    ['!args(..)  || args()', [], [1]],
  ];
  for (const [where, fitting, other] of argumentCases) {
    it(`${where} is tested at each call`, () => {
      const { seen, mailer } = watching(where);
      mailer.send(...other);
      expect(seen).to.have.length(0);
      mailer.send(...fitting);
      expect(seen).to.have.length(1);
    });
  }

  it('matches patterns that would make a backtracking matcher run for years', () => {
    const name = 'a'.repeat(200);
    const container = new Container()
      .register({ provide: Mailer, useClass: Mailer, name })
      .intercept(
        `bean(${'*a'.repeat(60)}*b) || args(${'.., Number, '.repeat(60)}String)`,
        () => 'advised',
      );
    expect(container.get(Mailer).send(...Array(200).fill(1))).to.equal(undefined);
    expect(container.get(Mailer).send(...Array(200).fill(1), 'end')).to.equal('advised');
  });
});
