import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { Cacheable, CacheEvict, CachePut } from 'proxybeans/advice';
import { RecordingDriver } from 'proxybeans/testing';
import { Transactional, TransactionManager } from 'proxybeans/transactions';
import sinon from 'sinon';
import { expectError, rejectionOf } from '../support/errors.js';
import { CACHES } from './support.js';

/** Each read gives the number of the run that answered it. */
@Injectable()
@Transactional()
class Names {
  runs = 0;

  @Cacheable()
  async get() {
    return ++this.runs;
  }

  @CachePut({ method: 'get' })
  async put() {
    return 'put';
  }

  @CacheEvict({ method: 'get' })
  async evict() {}
}

for (const [where, advice] of CACHES) {
  describe(`a cache ${where}, when nobody knows whether the commit happened`, () => {
    let names: Names;
    let loseCommitOf: (work: () => unknown) => Promise<void>;
    beforeEach(() => {
      const driver = new RecordingDriver();
      const manager = new TransactionManager(driver);
      names = new Container().register(advice(), manager.providers).get(Names);
      loseCommitOf = async (work) => {
        const steps = (['commit', 'rollback'] as const).map((step) => sinon.stub(driver, step));
        for (const step of steps) step.rejects(new Error('The connection is lost.'));
        expectError(await rejectionOf(manager.run(work)), 'COMMIT_UNCERTAIN');
        for (const step of steps) step.restore();
      };
    });

    it('does not store a miss', async () => {
      await loseCommitOf(names.get);
      expect([await names.get(), await names.get()]).to.eql([2, 2]);
    });

    for (const change of ['put', 'evict'] as const) {
      it(`keeps neither the old entry nor a new one after ${change}()`, async () => {
        await names.get();
        await loseCommitOf(names[change]);
        expect([await names.get(), await names.get()]).to.eql([2, 2]);
      });
    }
  });
}
