import { expect } from 'chai';
import { afterEach, beforeEach, describe, it } from 'mocha';
import { EventPublisher, type Container } from 'proxybeans';
import { Postgres } from 'proxybeans/postgres';
import { mockBean, recordAdvice, RecordingDriver, spyBeans } from 'proxybeans/testing';
import { TransactionManager } from 'proxybeans/transactions';
import sinon, { type SinonStubbedInstance } from 'sinon';
import { createContainer } from './create-container.js';
import { OrderPlaced, Orders } from './orders.js';
import { Parcel } from './parcel.js';
import { RequestLog } from './request-log.js';
import { OutOfStock, Stock } from './stock.js';
import { Storage } from './storage.js';

// The application's own wiring and advice, with no database and no HTTP.
describe('Orders, with mocks', () => {
  let container: Container;
  let orders: Orders;
  let driver: RecordingDriver;
  let stock: SinonStubbedInstance<Stock>;
  let events: SinonStubbedInstance<EventPublisher>;

  beforeEach(() => {
    // It is not started, because that would connect pg-boss.
    container = createContainer(new Storage());
    driver = new RecordingDriver();
    container.override(new TransactionManager(driver, { order: 30 }).providers);

    const inserted = { rows: [{ id: 7 }], rowCount: 1, command: 'INSERT', oid: 0, fields: [] };
    mockBean(container, Postgres).query.resolves(inserted);
    stock = mockBean(container, Stock);
    stock.priceOf.resolves(4);
    events = mockBean(container, EventPublisher);
    // With its only request bean mocked, the service needs no request.
    mockBean(container, RequestLog);

    orders = container.get(Orders);
  });

  afterEach(async () => {
    await container.close();
    sinon.restore();
  });

  it('adds up the prices', async () => {
    stock.priceOf.withArgs('mug').resolves(9);

    expect(await orders.quote({ mug: 1, tea: 2 })).to.equal(17);
  });

  it('packs each item in a parcel of its own, in the order of the SKUs', async () => {
    const parcels = spyBeans(container, Parcel);

    await orders.place('cafe', { tea: 2, mug: 1 });

    expect(parcels.pack.args).to.deep.equal([
      ['mug', 1],
      ['tea', 2],
    ]);
    expect(parcels.pack.firstCall.thisValue).not.to.equal(parcels.pack.secondCall.thisValue);
  });

  it('throttles outside the transaction, and audits inside it', async () => {
    const recording = recordAdvice(container);

    await orders.place('cafe', { tea: 2 });

    expect(recording.callsTo('Orders.place')[0]?.entered).to.deep.equal([
      'Logged',
      'Throttle',
      'TransactionAdvice.invoke',
      'Audit.record',
      'Orders.place',
    ]);
  });

  it('writes the audit row before it touches the stock', async () => {
    const recording = recordAdvice(container);

    await orders.place('cafe', { tea: 2 });

    sinon.assert.callOrder(recording.spy('Audit.record'), stock.priceOf, stock.take);
  });

  it('calls quote() on itself, and recordAttempt() through its proxy', async () => {
    const spies = spyBeans(container, Orders);
    const recording = recordAdvice(container);

    await orders.place('cafe', { tea: 2 });

    // Spies see every call. A recording has only those that went through a proxy.
    sinon.assert.callOrder(spies.recordAttempt, spies.quote);
    expect(recording.callsTo('Orders.recordAttempt')).to.have.length(1);
    expect(recording.callsTo('Orders.quote')).to.have.length(0);
  });

  it('publishes an order inside its transaction', async () => {
    events.publish.callsFake(async () => {
      expect(driver.steps).to.deep.equal(['begin', 'begin', 'commit']);
    });

    await orders.place('cafe', { tea: 2 });

    sinon.assert.calledOnceWithExactly(events.publish, new OrderPlaced(7, 'cafe', 8));
  });

  it('rolls back an order that cannot be packed, and commits the attempt', async () => {
    const shortage = new OutOfStock('tea');
    stock.take.rejects(shortage);

    const outcome = await orders.place('cafe', { tea: 2 }).catch((error: unknown) => error);

    expect(outcome).to.equal(shortage);
    expect(driver.stepsByConnection).to.deep.equal([
      ['begin', 'rollback'],
      ['begin', 'commit'],
    ]);
    sinon.assert.notCalled(events.publish);
  });
});
