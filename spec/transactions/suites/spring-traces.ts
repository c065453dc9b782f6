import { expect } from 'chai';
import { Transaction, Transactional, type TransactionOptions } from 'proxybeans/transactions';
import { ERRORS, runScenario, type Extension } from '../../support/scenario.js';
import { readCases } from '../../support/traces.js';
import type { App, Subject } from './subject.js';

function extensionOn({ query, write }: App, defaults: TransactionOptions): Extension {
  const classes = (names?: string[]) => names?.map((name) => ERRORS[name]);
  return {
    suffix: () => (Transaction.current() ? ' in' : ' out'),
    decorators: ({ transactional: options }) =>
      options
        ? [
            Transactional({
              ...defaults,
              ...options,
              rollbackFor: classes(options.rollbackFor),
              noRollbackFor: classes(options.noRollbackFor),
            }),
          ]
        : [],
    async step(step, method, log) {
      const transaction = Transaction.current();
      switch (step.do) {
        case 'write':
          return write(step.row);
        case 'read':
          return log(`${method} sees ${(await query('SELECT name FROM entries')).length}`);
        case 'setRollbackOnly':
          return transaction?.setRollbackOnly();
        case 'callbacks':
          transaction?.beforeCommit(() => log(`beforeCommit ${method}`));
          transaction?.afterCommit(() => log(`afterCommit ${method}`));
          return transaction?.afterCompletion((how) => log(`afterCompletion ${method} ${how}`));
        default:
          return expect.fail(`Unknown step ${step.do}`);
      }
    },
  };
}

/** Replays a case of transactions.jsonl, and gives its log. */
export function replay(
  scenario: any,
  subject: Pick<Subject, 'app' | 'dialect'>,
): Promise<string[]> {
  const app = subject.app({ order: scenario.transactionOrder });
  // The traces were recorded at READ COMMITTED. At MySQL's default level, one of them misses a row.
  const isolation = subject.dialect.name === 'mysql' ? 'READ_COMMITTED' : undefined;
  return runScenario(scenario, 'async', app.container, extensionOn(app, { isolation }));
}

export function springTraces(subject: Subject, cases = readCases('transactions')): void {
  for (const scenario of cases) {
    it(scenario.id, async () => {
      expect(await replay(scenario, subject)).to.deep.equal(scenario.trace);
      expect(await subject.rows()).to.deep.equal(scenario.rows);
    });
  }
}
