import { lateWork } from '../../transactions/suites/late-work.js';
import { nestedCalls } from '../../transactions/suites/nested-calls.js';
import { springTraces } from '../../transactions/suites/spring-traces.js';
import { transfers } from '../../transactions/suites/transfers.js';
import { ClientSubject } from './client-subject.js';
import type { Client } from './clients/client.js';
import type { Server } from './servers.js';
import { oneConnection } from './suites/one-connection.js';
import { ownTransactions } from './suites/own-transactions.js';
import { statements } from './suites/statements.js';
import { streams } from './suites/streams.js';

const TRANSFERS = 300;

/** Runs every suite on each client. Mocha's `-g 'Knex on MariaDB'` picks one. */
export function conform(server: Server, clients: Client[], traces?: unknown[]): void {
  for (const client of clients) {
    describe(`${client.name} on ${server.name}:`, () => {
      const subject = new ClientSubject(client, server);
      describe('Spring’s traces', () => springTraces(subject, traces));
      describe('work that outlives its transaction', () => lateWork(subject));
      describe('NESTED', () => nestedCalls(subject));
      statements(subject);
      ownTransactions(subject);
      streams(subject);
      describe('concurrent transfers', () => transfers(subject, TRANSFERS));
      if (!server.dialect.connections) describe('its one connection', () => oneConnection(subject));
    });
  }
}
