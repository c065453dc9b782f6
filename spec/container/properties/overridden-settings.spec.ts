import { expect } from 'chai';
import { Container, environment, property, token } from 'proxybeans';
import { expectError, thrownBy } from '../../support/errors.js';

describe('a variable that overrides a later source', () => {
  const defaults = { db: { size: 1, ssl: true, url: 'a', pool: { idle: 2 } } };
  const over = (variables: Record<string, string>) =>
    new Container({ properties: [environment(variables), defaults] });

  it('is refused without a parser, where that source has no string', () => {
    const container = over({ DB_SIZE: '25', DB_SSL: 'false', DB_URL: 'b' });
    for (const [key, kind] of Object.entries({ 'db.size': 'number', 'db.ssl': 'boolean' })) {
      const error = thrownBy(() => container.get(property(key)));
      expectError(error, 'INVALID_PROPERTY', `a ${kind} in properties[1]`, 'parse');
    }
    expect(container.get(property('db.size', { parse: Number }))).to.equal(25);
    expect(container.get(property('db.url'))).to.equal('b');
  });

  it('is not ignored by a group that has no schema', () => {
    const error = thrownBy(() => over({ DB_POOL_IDLE: '5' }).get(property('db')));
    expectError(error, 'INVALID_PROPERTY', "'db.pool.idle'", 'DB_POOL_IDLE', 'schema');
    expect(over({ DB_OTHER: '5' }).get(property('db'))).to.equal(defaults.db);
  });

  it('reaches a condition as the flag or number that it overrides', () => {
    let seen: unknown;
    const when = ({ db }: any) => (seen = [db.ssl, db.size, db.url]);
    const container = over({ DB_SSL: 'off', DB_SIZE: '0', DB_URL: '7' });
    container.register({ provide: token('T'), useValue: 1, when });
    expect(seen).to.deep.equal([false, 0, '7']);
  });
});
