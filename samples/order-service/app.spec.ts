import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import type { FastifyInstance } from 'fastify';
import { after, afterEach, before, beforeEach, describe, it } from 'mocha';
import type pg from 'pg';
import type { Container } from 'proxybeans';
import { spyBeans } from 'proxybeans/testing';
import sinon from 'sinon';
import { startDatabase, type Database } from '../support/database.js';
import { createApp } from './app.js';
import { Confirmations } from './confirmations.js';
import { createContainer } from './create-container.js';
import { OrderPlaced, type Items } from './orders.js';
import { RequestLog } from './request-log.js';
import { Storage } from './storage.js';

// These tests are about real commits, which inRollback would hide. So each has a schema of its own.
describe('The order service, over HTTP', () => {
  let database: Database;
  let pool: pg.Pool;
  let container: Container;
  let app: FastifyInstance;

  before(async () => {
    database = await startDatabase();
  });

  beforeEach(async () => {
    const storage = await Storage.at(await database.anotherUrl());
    pool = storage.pool;
    container = createContainer(storage, () => {});
    await container.start();
    app = createApp(container);
  });

  afterEach(async () => {
    await app.close();
    await container.close();
    sinon.restore();
  });

  after(() => database.stop());

  const order = (customer: string, items: Items) =>
    app.inject({ method: 'POST', url: '/orders', body: { customer, items } });

  async function column(sql: string): Promise<unknown[]> {
    const { rows } = await pool.query({ text: sql, rowMode: 'array' });
    return rows.flat();
  }

  it('stores, audits and confirms an order', async () => {
    const confirmations = spyBeans(container, Confirmations);

    const response = await order('cafe', { mug: 1, tea: 2 });

    expect(response.statusCode).to.equal(201);
    expect(response.json()).to.deep.equal({ id: 1, customer: 'cafe', total: 17 });
    expect(await column('SELECT customer FROM orders')).to.deep.equal(['cafe']);
    expect(await column('SELECT action FROM audit')).to.deep.equal(['place order']);
    while ((await column('SELECT order_id FROM confirmations')).length === 0) await setTimeout(20);
    sinon.assert.calledOnceWithExactly(confirmations.confirm, new OrderPlaced(1, 'cafe', 17));
  });

  it('keeps only the attempt of an order that fails halfway', async () => {
    const response = await order('hotel', { mug: 6, teapot: 2 });

    expect(response.statusCode).to.equal(409);
    expect(await column("SELECT quantity FROM stock WHERE sku = 'mug'")).to.deep.equal([100]);
    expect(await column('SELECT customer FROM audit')).to.deep.equal([]);
    expect(await column('SELECT customer FROM attempts')).to.deep.equal(['hotel']);
  });

  it('sells the last teapot once, to one of two concurrent requests', async () => {
    const logs = spyBeans(container, RequestLog);

    const responses = await Promise.all([
      order('cafe', { teapot: 1 }),
      order('hotel', { teapot: 1 }),
    ]);

    expect(responses.map(({ statusCode }) => statusCode)).to.have.members([201, 409]);
    // Each request had a log of its own.
    expect(new Set(logs.note.thisValues).size).to.equal(2);
  });
});
