import { expect } from 'chai';
import { Container } from 'proxybeans';
import { Desk, Refunds } from '../../../samples/cookbook/pass-data.js';

describe('cookbook: passing data', () => {
  it('passes data both ways for each of two concurrent calls, and supplies a missing argument', async () => {
    const container = new Container().register(Desk);
    const refunds = container.get(Refunds);
    const replies = await Promise.all([refunds.refund(1), refunds.refund(2, 'USD')]);
    expect(replies).to.eql(['Your ticket is 1', 'Your ticket is 2']);
    expect(container.get(Desk).log).to.eql([
      'ticket 1: refunded 1 EUR',
      'ticket 2: refunded 2 USD',
    ]);
  });
});
