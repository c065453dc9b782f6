import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import {
  all,
  Container,
  Inject,
  Injectable,
  named,
  optional,
  PostConstruct,
  PreDestroy,
} from 'proxybeans';
import { addMethod, namedClass, readCases } from '../support/traces.js';

function idOf(value: any): string {
  if (value === undefined) return 'none';
  return Array.isArray(value) ? `[${value.map(idOf).join(' ')}]` : value.id;
}

async function replay({ beans, gets }, hooks: 'sync' | 'async'): Promise<string[]> {
  const trace: string[] = [];
  class Recorded {
    parameters: unknown[];
    constructor(...parameters: unknown[]) {
      this.parameters = parameters;
    }
  }
  const types: any = { Plugin: namedClass('Plugin', Recorded), Missing: namedClass('Missing') };
  for (const bean of beans)
    types[bean.name] = namedClass(bean.name, types[bean.extends] ?? Recorded);
  const dependencyOf = ({ on, how, name }: any) =>
    how === 'named' ? named(types[on], name) : ({ all, optional }[how]?.(types[on]) ?? types[on]);
  const hook = (body: (self: any) => void) =>
    hooks === 'sync'
      ? function (this: unknown) {
          body(this);
        }
      : async function (this: unknown) {
          await tick();
          body(this);
        };

  for (const { name, scope, lazy, primary, order, parameters, fields } of beans) {
    const type = types[name];
    let instances = 0;
    const init = hook((self) => {
      self.id = `${name}#${++instances}`;
      const injected = [...self.parameters, ...fields.map((_, index) => self[`field${index}`])];
      trace.push(`init ${self.id}(${injected.map(idOf).join(' ')})`);
    });
    addMethod(type, 'init', init, PostConstruct());
    addMethod(
      type,
      'destroy',
      hook((self) => trace.push(`destroy ${self.id}`)),
      PreDestroy(),
    );
    fields.forEach((field, index) => Inject(dependencyOf(field))(type.prototype, `field${index}`));
    Injectable({ scope, lazy, primary, order, deps: parameters.map(dependencyOf) })(type);
  }

  const container = new Container().register(beans.map(({ name }) => types[name]));
  try {
    await container.start();
  } catch (error: any) {
    return [...trace, `fault ${error.code}`];
  }
  trace.push('started');
  for (const name of gets) {
    const bean =
      hooks === 'sync' ? container.get(types[name]) : await container.getAsync(types[name]);
    trace.push(`get ${idOf(bean)}`);
  }
  await container.close();
  return trace;
}

describe('the container, against traces recorded from Spring', () => {
  const cases = readCases('container');

  it('has all 150 cases', () => expect(cases).to.have.length(150));

  for (const scenario of cases) {
    for (const hooks of ['sync', 'async'] as const) {
      it(`${scenario.id}, with ${hooks} hooks`, async () => {
        expect(await replay(scenario, hooks)).to.deep.equal(scenario.trace);
      });
    }
  }
});
