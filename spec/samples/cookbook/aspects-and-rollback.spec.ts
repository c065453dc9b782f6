import { expect } from 'chai';
import { Payments, SCHEMA, withReview } from '../../../samples/cookbook/aspects-and-rollback.js';
import { useDatabase } from '../../advice/support.js';
import { rejectionOf } from '../../support/errors.js';

describe('cookbook: aspects and rollback', () => {
  const database = useDatabase(SCHEMA);
  const pay = (place: 'inside' | 'outside', amount: number) =>
    withReview(place, database.pool).get(Payments).pay(amount);
  const kept = async () => [await database.column('payments'), await database.column('audit')];

  it("commits the aspect's write with the method's", async () => {
    expect(await pay('inside', 40)).to.equal(40);
    expect(await kept()).to.eql([[40], ['Payments.pay(40)']]);
  });

  it('rolls back when an aspect inside the transaction throws', async () => {
    expect((await rejectionOf(pay('inside', 500))).message).to.include('over the limit');
    expect(await kept()).to.eql([[], []]);
  });

  it('has committed by the time that an aspect outside throws', async () => {
    expect((await rejectionOf(pay('outside', 500))).message).to.include('over the limit');
    expect(await kept()).to.eql([[500], ['Payments.pay(500)']]);
  });

  it("rolls the aspect's write back with the method, only from inside", async () => {
    await rejectionOf(pay('inside', 0));
    await rejectionOf(pay('outside', -1));
    expect(await kept()).to.eql([[], ['Payments.pay(-1)']]);
  });
});
