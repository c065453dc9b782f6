import { expect } from 'chai';
import { Container } from 'proxybeans';
import { postgres } from 'proxybeans/postgres';
import {
  Bookings,
  CardGateway,
  Compensation,
  OpeningHours,
  SCHEMA,
} from '../../../samples/cookbook/once-and-compensate.js';
import { useDatabase } from '../../advice/support.js';
import { rejectionOf } from '../../support/errors.js';

describe('cookbook: once per transaction, and compensation', () => {
  const database = useDatabase(SCHEMA);
  let container: Container;
  beforeEach(() => {
    container = new Container().register(postgres(database.pool), OpeningHours, Compensation);
  });

  it('checks once in each transaction, however many calls it makes at once', async () => {
    const bookings = container.get(Bookings);
    await Promise.all([bookings.book(1, 2, 3), bookings.book(4, 5)]);
    expect(container.get(OpeningHours).checks).to.equal(2);
    expect(await database.column('seats')).to.eql([1, 2, 3, 4, 5]);
  });

  it('writes nothing when the check fails', async () => {
    await database.pool.query('UPDATE office SET is_open = false');
    expect((await rejectionOf(container.get(Bookings).book(1, 2))).message).to.include('closed');
    expect(await database.column('seats')).to.eql([]);
  });

  it('refunds the charge of a rolled-back booking, and no other', async () => {
    await container.get(Bookings).book(1);
    expect((await rejectionOf(container.get(Bookings).book(2, 1))).code).to.equal('23505');
    expect(await database.column('seats')).to.eql([1]);
    const { log } = container.get(CardGateway);
    expect(log).to.eql(['charge 1 of 10', 'charge 2 of 20', 'refund of charge 2']);
  });
});
