import { expect } from 'chai';
import { EventPublisher, Injectable } from 'proxybeans';
import { Transactional, TransactionalEventListener } from 'proxybeans/transactions';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { describeOnEachDriver } from './backends.js';
import { fail, gate, harness, ignore, warningsOf } from './harness.js';

class Placed {}

describeOnEachDriver('@TransactionalEventListener', (fixture) => {
  function listening() {
    const heard: string[] = [];
    @Injectable()
    class Listeners {
      @TransactionalEventListener(Placed, { phase: 'AFTER_COMPLETION', fallbackExecution: true })
      completion() {
        heard.push('completion');
      }
      @TransactionalEventListener(Placed, {
        phase: 'AFTER_ROLLBACK',
        fallbackExecution: false,
        order: 1,
      })
      rollback() {
        heard.push('rollback');
      }
      @TransactionalEventListener(Placed)
      @Transactional()
      async commit() {
        await app.write('listener');
        heard.push('commit');
      }
      @TransactionalEventListener(Placed, { phase: 'BEFORE_COMMIT', fallbackExecution: false })
      before(event: Placed) {
        heard.push(`before ${event.constructor.name}`);
      }
    }
    const app = harness(fixture.backend, {}, Listeners);
    return {
      ...app,
      heard,
      publish: () => app.container.get(EventPublisher).publish(new Placed()),
    };
  }

  it('waits for its phase of a commit, and may begin a transaction of its own', async () => {
    const { run, publish, heard } = listening();
    await run(() => run(publish).then(() => heard.push('body')));
    expect(heard).to.deep.equal(['body', 'before Placed', 'commit', 'completion']);
    expect(await fixture.rows()).to.deep.equal(['listener']);
  });

  it('hears of a rollback, in order', async () => {
    const { run, publish, heard } = listening();
    await rejectionOf(run(() => publish().then(fail)));
    expect(heard).to.deep.equal(['rollback', 'completion']);
  });

  it('hears of the rollback of the savepoint that it was published in', async () => {
    const { run, nested, publish, heard } = listening();
    await run(() => nested(() => publish().then(fail)).catch(ignore));
    expect(heard).to.deep.equal(['rollback', 'completion']);
  });

  it('outside a transaction runs only with fallbackExecution, and warns once by default', async () => {
    const { publish, heard } = listening();
    const warnings = await warningsOf(() => publish().then(publish));
    expect(heard).to.deep.equal(['completion', 'completion']);
    expect(warnings).to.have.length(1);
    expectError(warnings[0], 'LISTENER_SKIPPED', 'Placed');
  });

  it('refuses an event that comes after its transaction', async () => {
    const { run, publish, heard } = listening();
    const later = gate();
    const [late] = await run(() => [later.then(publish)]);
    later.open();
    expectError(await rejectionOf(late), 'TRANSACTION_ENDED', 'Placed');
    expect(heard).to.deep.equal([]);
  });

  it('refuses an unknown phase', () => {
    const decorate = () => TransactionalEventListener(Placed, { phase: 'afterCommit' as any });
    expectError(thrownBy(decorate), 'INVALID_ARGUMENT', 'AFTER_COMMIT');
  });
});
