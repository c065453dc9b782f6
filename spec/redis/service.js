// One instance of a service. It calls the methods that its parent names, and sends back the outcome.
import { createRequire } from 'node:module';
import { Container, Injectable } from 'proxybeans';
import { cache, Cacheable, CacheEvict, CachePut, keyvStore } from 'proxybeans/advice';

const { name, url, keyvFolder, onReadError } = JSON.parse(process.argv[2]);
const require = createRequire(new URL(`${keyvFolder}/package.json`, import.meta.url));
const { Keyv } = require('keyv');
const KeyvRedis = require('@keyv/redis').default;

const keyv = new Keyv({ store: new KeyvRedis(url) });
const warnings = [];
process.removeAllListeners('warning').on('warning', ({ message }) => warnings.push(message));
let runs = 0;

/** Each read says which instance ran it, and in which run. */
class Shop {
  async user() {
    return `${name} ${++runs}`;
  }
  async product() {
    return `${name} ${++runs}`;
  }
  async price() {
    return `${name} ${++runs}`;
  }
  async money() {
    return { amount: new (class Money {})(), run: ++runs };
  }
  async saveUser(_id, value) {
    return value;
  }
  async removeUser() {}
  async removeUsers() {}

  async setForeign(key, value) {
    return keyv.set(key, value);
  }
  async getForeign(key) {
    return keyv.get(key);
  }
  async takeWarnings() {
    return warnings.splice(0);
  }
}

for (const [method, decorate] of Object.entries({
  user: Cacheable({ cache: 'users' }),
  product: Cacheable({ cache: 'users:products' }),
  price: Cacheable({ cache: 'prices', ttl: 60_000 }),
  money: Cacheable({ cache: 'money' }),
  saveUser: CachePut({ cache: 'users', key: (id) => id }),
  removeUser: CacheEvict({ cache: 'users' }),
  removeUsers: CacheEvict({ cache: 'users', all: true }),
})) {
  decorate(Shop.prototype, method, Object.getOwnPropertyDescriptor(Shop.prototype, method));
}
Injectable()(Shop);

const container = new Container().register(cache({ store: keyvStore(keyv), onReadError }), Shop);
await container.start();
const shop = container.get(Shop);

process.on('message', ({ method, args }) => {
  shop[method](...args).then(
    (value) => process.send({ value }),
    ({ code, message }) => process.send({ error: { code, message } }),
  );
});
process.on('disconnect', () => process.exit());
process.send({});
