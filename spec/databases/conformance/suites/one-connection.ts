import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import { Container } from 'proxybeans';
import { TransactionManager } from 'proxybeans/transactions';
import { rejectionOf } from '../../../support/errors.js';
import { readCases } from '../../../support/traces.js';
import { fail, gate } from '../../../transactions/harness.js';
import { replay } from '../../../transactions/suites/spring-traces.js';
import { expectRefusal, type App } from '../../../transactions/suites/subject.js';
import type { ClientSubject } from '../client-subject.js';

/** Replays a trace on a driver that only counts its connections. */
async function needsTwoConnections(scenario: unknown): Promise<boolean> {
  let [held, most] = [0, 0];
  const nothing = async () => {};
  const driver = {
    connect: async () => ({ count: (most = Math.max(most, ++held)) }),
    release: () => held--,
    begin: nothing,
    commit: nothing,
    rollback: nothing,
    savepoints: { create: nothing, release: nothing, rollback: nothing },
  };
  await replay(scenario, {
    dialect: { name: 'sqlite' },
    app(options) {
      const manager = new TransactionManager(driver, options);
      const query = () => manager.use(() => []);
      const container = new Container().register(manager.providers);
      return { container, query, write: query } as unknown as App;
    },
  });
  return most > 1;
}

export async function tracesForOneConnection(): Promise<unknown[]> {
  const cases = readCases('transactions');
  const needs = await Promise.all(cases.map(needsTwoConnections));
  return cases.filter((_, index) => !needs[index]);
}

export function oneConnection(subject: ClientSubject): void {
  for (const propagation of ['REQUIRES_NEW', 'NOT_SUPPORTED'] as const) {
    it(`refuses a ${propagation} write without waiting`, async () => {
      const { run, write } = subject.app({ waitTimeout: 600_000 });
      await run(async () => {
        const error = await rejectionOf(run(() => write('lost'), { propagation }));
        expectRefusal(error, 'CONNECTION_UNAVAILABLE');
        await write('kept');
      });
      expect(await subject.rows()).to.deep.equal(['kept']);
    });
  }

  it('keeps a statement from outside out of the open transaction', async () => {
    const { run, write } = subject.app();
    const begun = gate();
    const failing = run(() => write('lost').then(begun.open).then(tick).then(fail));
    await Promise.all([rejectionOf(failing), begun.then(() => write('kept'))]);
    expect(await subject.rows()).to.deep.equal(['kept']);
  });
}
