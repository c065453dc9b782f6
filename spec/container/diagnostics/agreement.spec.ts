import { expect } from 'chai';
import fc from 'fast-check';
import { Around, Aspect, Before, Container, createAnnotation, Intercept, token } from 'proxybeans';
import { addMethod, namedClass } from '../../support/traces.js';

const Marked = createAnnotation('Marked');
const METHODS = ['m1', 'm2', 'n'];
const TERMS = [
  'execution(* *(..))',
  'execution(* m*(..))',
  'execution(async * *(..))',
  'execution(* Base.*(..))',
  'within(Base)',
  'within(B1)',
  'target(Base)',
  'bean(bean0)',
  '@annotation(Marked)',
  '@target(Marked)',
  'args(String)',
];

const { expression } = fc.letrec<{ expression: string }>((tie) => ({
  expression: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...TERMS),
    tie('expression').map((of) => `!${of}`),
    fc
      .tuple(tie('expression'), fc.constantFrom('&&', '||'), tie('expression'))
      .map((parts) => `(${parts.join(' ')})`),
  ),
}));
const order = fc.constantFrom(undefined, 1, 2);
const decorations = fc.record({ marked: fc.boolean(), orders: fc.array(order, { maxLength: 2 }) });
const aClass = fc.record({
  decorations,
  methods: fc.dictionary(
    fc.constantFrom(...METHODS),
    fc.record({ decorations, async: fc.boolean() }),
  ),
});
const aProgram = fc.record({
  base: aClass,
  beans: fc.array(
    fc.record({
      body: aClass,
      via: fc.constantFrom('class', 'prototype', 'factory', 'value', 'no proxy'),
    }),
    { minLength: 1, maxLength: 3 },
  ),
  advice: fc.array(
    fc.record({ order, isAspect: fc.boolean(), first: expression, second: expression }),
    { maxLength: 4 },
  ),
});

function build(program: any, ran: string[]) {
  let count = 0;
  const recording = (name: string) =>
    Object.defineProperty((call: any) => (ran.push(name), call.proceed?.()), 'name', {
      value: name,
    });
  const decorators = ({ marked, orders }: any) => [
    ...(marked ? [Marked()] : []),
    ...orders.map((order: number) => Intercept(recording(`i${count++}`), { order })),
  ];
  const define = (name: string, { decorations, methods }: any, base?: unknown) => {
    const type = namedClass(name, base);
    for (const [key, method] of Object.entries<any>(methods))
      addMethod(
        type,
        key,
        method.async ? async () => {} : () => {},
        ...decorators(method.decorations),
      );
    for (const decorate of decorators(decorations)) decorate(type);
    return type;
  };
  const container = new Container();
  const base = define('Base', program.base);
  const beans = program.beans.map(({ body, via }: any, index: number) => {
    const type = define(`B${index}`, body, base);
    const provide = token<any>(`T${index}`);
    const recipe = {
      class: { useClass: type },
      prototype: { useClass: type, scope: 'prototype' },
      factory: { useFactory: () => new type() },
      value: { useValue: new type() },
      'no proxy': { useClass: type, proxy: false },
    }[via as string];
    container.register({ provide, name: `bean${index}`, ...recipe } as any);
    return {
      provide,
      via,
      id: `bean${index}`,
      keys: METHODS.filter((key) => key in type.prototype),
    };
  });
  for (const [index, { order, isAspect, first, second }] of program.advice.entries()) {
    if (!isAspect) {
      container.intercept(first, recording(`c${index}`), { order });
      continue;
    }
    const type = namedClass(`A${index}`);
    addMethod(type, 'before', () => void ran.push(`A${index}.before`), Before(first));
    addMethod(type, 'around', recording(`A${index}.around`), Around(second));
    Aspect({ order })(type);
    container.register(type);
  }
  return { container, beans };
}

describe('explain and inspect, against what runs', () => {
  it('name exactly the advice that a call runs, in its order', async () => {
    const seen = { advised: 0, conditional: 0, skipped: 0 };
    const property = fc.asyncProperty(aProgram, async (program) => {
      const ran: string[] = [];
      const { container, beans } = build(program, ran);
      // A factory's class is known only once it has run. All others are asked about beforehand.
      for (const { provide, via } of beans) if (via === 'factory') container.get(provide);
      const inspection = container.inspect();
      const calls = beans.flatMap(({ provide, id, keys }: any) =>
        keys.map((key: string) => ({ provide, id, key, ...container.explain(provide, key) })),
      );
      for (const { provide, id, key, chain, skipped } of calls) {
        const { methods } = inspection.beans.find((bean) => bean.id === id)!;
        expect(methods.find(({ name }) => name === key)?.chain ?? []).to.deep.equal(chain);
        for (const argument of ['text', 1]) {
          ran.length = 0;
          await container.get<any>(provide)[key](argument);
          const expected = chain.filter((each) => !each.conditional || ran.includes(each.source));
          expect(ran).to.deep.equal(expected.map(({ source }) => source));
        }
        for (const { conditional, pointcut } of chain)
          if (conditional) expect(pointcut).to.include('args');
        seen.advised += chain.length;
        seen.conditional += chain.filter(({ conditional }) => conditional).length;
        seen.skipped += skipped.length;
      }
    });
    await fc.assert(property, { seed: 6, numRuns: 200 });
    for (const count of Object.values(seen)) expect(count).to.be.above(50);
  });
});
