import { expect } from 'chai';
import { typeormOnSqlite } from './clients/typeorm.js';
import { conform } from './conform.js';
import { sqlite } from './servers.js';
import { tracesForOneConnection } from './suites/one-connection.js';

const traces = await tracesForOneConnection();

describe('the traces that need no second connection', () => {
  it('are as many as the docs say', () => expect(traces).to.have.length(142));
});

conform(sqlite, [typeormOnSqlite], traces);
