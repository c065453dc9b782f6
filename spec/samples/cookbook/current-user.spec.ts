import { expect } from 'chai';
import { setImmediate } from 'node:timers/promises';
import { Container } from 'proxybeans';
import {
  asUser,
  Greeter,
  Sessions,
  UserConfiguration,
} from '../../../samples/cookbook/current-user.js';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';

describe('cookbook: the current user', () => {
  let container: Container;
  beforeEach(() => (container = new Container().register(UserConfiguration)).start());

  it('looks each of two interleaved requests up once, and keeps them apart', async () => {
    const greeter = container.get(Greeter);
    const work = async () => [greeter.greet(), await setImmediate().then(() => greeter.greet())];
    expect(await Promise.all(['s1', 's2'].map((id) => asUser(container, id, work)))).to.eql([
      ['Hello, ada', 'Hello, ada'],
      ['Hello, grace', 'Hello, grace'],
    ]);
    expect(container.get(Sessions).lookups).to.equal(2);
  });

  it('does no work for an unknown session', async () => {
    const error = await rejectionOf(asUser(container, 's3', () => expect.fail('It ran.')));
    expectError(error, 'CREATION_FAILED', 'Not signed in.');
  });

  it('has no user outside a request', () => {
    expectError(thrownBy(container.get(Greeter).greet), 'NO_REQUEST');
  });
});
