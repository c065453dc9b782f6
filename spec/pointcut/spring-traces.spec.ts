import { expect } from 'chai';
import { Container, createAnnotation, named } from 'proxybeans';
import { addMethod, namedClass, readCases, readTraceFile } from '../support/traces.js';

const model = JSON.parse(readTraceFile('pointcut-model.json'));
const annotations = Object.fromEntries(
  Object.entries<any>(model.annotations).map(([name, options]) => [
    name,
    createAnnotation(name, options),
  ]),
);
const decoratorsOf = (names: string[] = []) => names.map((name) => annotations[name]!());

const types: any = {};
for (const spec of model.classes) {
  const type = (types[spec.name] = namedClass(spec.name, types[spec.extends]));
  for (const { name, parameters, annotations } of spec.methods) {
    const body = Object.defineProperty(function () {}, 'length', { value: parameters });
    addMethod(type, name, body, ...decoratorsOf(annotations));
  }
  for (const decorator of decoratorsOf(spec.annotations)) decorator(type);
}

class Order {}
const VALUES = { String: 'text', Number: 1, Order: new Order() };

function advisedCalls(expression: string): number[] {
  let advised: boolean;
  const container = new Container()
    .register(Object.values<string>(model.beans).map((name) => types[name]))
    .intercept(expression, (call) => {
      advised = true;
      return call.proceed();
    });
  return model.calls.flatMap((call: string, index: number) => {
    const [beanName, method, ...args] = call.match(/\w+/g)!;
    const bean = container.get<any>(named(types[model.beans[beanName]], beanName));
    advised = false;
    bean[method!](...args.map((type) => VALUES[type]));
    return advised ? [index] : [];
  });
}

describe('pointcut expressions, against matches recorded from Spring', () => {
  const cases = readCases('pointcuts');

  it('has all 264 cases', () => expect(cases).to.have.length(264));

  for (const { id, expression, matches } of cases) {
    it(`${id}: ${expression}`, () => expect(advisedCalls(expression)).to.deep.equal(matches));
  }
});
