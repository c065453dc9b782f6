import assert from 'node:assert/strict';
import { NANOSECONDS, timed } from '../harness/timed.js';
import { decorateClass } from '../support/decorate.js';
import { TEN_BEANS } from './ten-beans.js';

/** The tokens take turns, so that the compiler cannot lift the lookup out of the loop. */
function getEach(tokens, get) {
  const singletons = tokens.map((token) => get(token));
  TEN_BEANS.forEach((type, index) => assert.ok(singletons[index] instanceof type));
  return timed(
    (count) => {
      let same = 0;
      for (let i = 0; i < count; i++) {
        for (let j = 0; j < tokens.length; j++) if (get(tokens[j]) === singletons[j]) same++;
      }
      return same;
    },
    (same, count) => assert.equal(same, count * tokens.length),
    { operationsPerPass: tokens.length },
  );
}

export const get = {
  title: 'get of a singleton',
  units: NANOSECONDS,
  contenders: {
    async proxybeans() {
      const { Container, Injectable } = await import('../../dist/index.js');
      const container = new Container();
      for (const type of TEN_BEANS) container.register(decorateClass(type, Injectable()));
      await container.start();
      return getEach(TEN_BEANS, (type) => container.get(type));
    },

    async inversify() {
      const { Container, injectable } = await import('inversify');
      const container = new Container({ jitless: false });
      for (const type of TEN_BEANS) {
        container.bind(decorateClass(type, injectable())).toSelf().inSingletonScope();
      }
      return getEach(TEN_BEANS, (type) => container.get(type));
    },

    async awilix() {
      const { asClass, createContainer } = await import('awilix');
      const container = createContainer();
      for (const type of TEN_BEANS) container.register(type.name, asClass(type).singleton());
      const names = TEN_BEANS.map((type) => type.name);
      return getEach(names, (name) => container.resolve(name));
    },

    async tsyringe() {
      await import('reflect-metadata');
      const { container, singleton } = await import('tsyringe');
      for (const type of TEN_BEANS) decorateClass(type, singleton());
      return getEach(TEN_BEANS, (type) => container.resolve(type));
    },
  },
  ratios: [{ of: 'proxybeans', to: 'inversify', atMost: 0.5 }],
};
