import { expect } from 'chai';
import { Container } from 'proxybeans';
import { Transaction, Transactional } from 'proxybeans/transactions';
import { ERRORS, runScenario, type Extension } from '../support/scenario.js';
import { readCases } from '../support/traces.js';
import { describeOnEachDriver, type Query } from './backends.js';

function extensionOn(query: Query): Extension {
  const classes = (names?: string[]) => names?.map((name) => ERRORS[name]);
  return {
    suffix: () => (Transaction.current() ? ' in' : ' out'),
    decorators: ({ transactional: options }) =>
      options
        ? [
            Transactional({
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
          return query('INSERT INTO entries VALUES ($1)', [step.row]);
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

describeOnEachDriver('transactions, against traces recorded from Spring', (fixture) => {
  const cases = readCases('transactions');

  it('has all 198 cases', () => expect(cases).to.have.length(198));

  for (const scenario of cases) {
    it(scenario.id, async () => {
      const { providers, queryIn } = fixture.backend;
      const container = new Container().register(providers({ order: scenario.transactionOrder }));
      const trace = await runScenario(
        scenario,
        'async',
        container,
        extensionOn(queryIn(container)),
      );
      expect(trace).to.deep.equal(scenario.trace);
      expect(await fixture.rows()).to.deep.equal(scenario.rows);
    });
  }
});
