import assert from 'node:assert/strict';
import { NANOSECONDS, timed } from '../harness/timed.js';
import { decorateClass } from '../support/decorate.js';
import { storage, unadvisedProxy } from './interception.js';
import { TEN_BEANS } from './ten-beans.js';

/**
 * `inRequest(work)` opens a request, calls `work(get)` and closes it. A bean left over from an
 * earlier request would answer `touch` with more than 1.
 */
async function serveRequests(tokens, inRequest) {
  const touchAll = (get) => {
    let fresh = 0;
    for (let i = 0; i < tokens.length; i++) if (get(tokens[i]).touch() === 1) fresh++;
    return fresh;
  };
  const isScoped = (get) =>
    tokens.every((token, index) => {
      const bean = get(token);
      return bean instanceof TEN_BEANS[index] && bean === get(token);
    });
  assert.ok(await inRequest(isScoped));
  return timed(
    async (count) => {
      let fresh = 0;
      for (let i = 0; i < count; i++) fresh += await inRequest(touchAll);
      return fresh;
    },
    (fresh, count) => assert.equal(fresh, count * tokens.length),
  );
}

async function inContainer(options) {
  const { Container, Injectable } = await import('../../dist/index.js');
  const container = new Container(options);
  for (const type of TEN_BEANS) {
    container.register(decorateClass(type, Injectable({ scope: 'request' })));
  }
  await container.start();
  const get = (type) => container.get(type);
  return serveRequests(TEN_BEANS, (work) => container.runInRequest(() => work(get)));
}

/** The floor: no container, but the same proxies and the same async context. */
function byHand() {
  const get = (index) => (storage.getStore()[index] ??= unadvisedProxy(new TEN_BEANS[index]()));
  return serveRequests([...TEN_BEANS.keys()], (work) => storage.run([], work, get));
}

export const request = {
  title: 'open a request, build 10 request beans, call a method of each, and close it',
  units: NANOSECONDS,
  contenders: {
    proxybeans: () => inContainer(),
    'exposeProxy: false': () => inContainer({ exposeProxy: false }),
    'proxies by hand': byHand,

    async awilix() {
      const { asClass, createContainer } = await import('awilix');
      const container = createContainer();
      for (const type of TEN_BEANS) container.register(type.name, asClass(type).scoped());
      const names = TEN_BEANS.map((type) => type.name);
      return serveRequests(names, async (work) => {
        const scope = container.createScope();
        const result = work(scope.resolve);
        await scope.dispose();
        return result;
      });
    },
  },
  ratios: [
    { of: 'proxybeans', to: 'awilix', atMost: 0.33 },
    { of: 'exposeProxy: false', to: 'awilix' },
    { of: 'proxies by hand', to: 'awilix' },
  ],
};
