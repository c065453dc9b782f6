import { expect } from 'chai';
import { Transactional } from 'proxybeans/transactions';
import { repository } from 'proxybeans/typeorm';
import { expectError, rejectionOf } from '../../support/errors.js';
import { Note, type Fixture } from './fixture.js';

class Notes extends repository(Note) {
  @Transactional()
  async addAll(...names: string[]) {
    for (const name of names) await this.insert({ name });
  }

  @Transactional({ propagation: 'REQUIRES_NEW' })
  async addApart(name: string) {
    await this.insert({ name });
  }
}

export function describeRepositoryCopies(fixture: Fixture): void {
  describe('a copy of a repository', () => {
    it('keeps @Transactional on the injected manager', async () => {
      const { manager } = fixture.setUp();
      const notes = new Notes(manager);
      const copies = [notes.extend({}), manager.withRepository(notes), notes.extend({}).extend({})];
      for (const copy of copies) await rejectionOf(copy.addAll('twice', 'twice'));
      await copies[0]!.addAll('a', 'b');
      expect(await fixture.names()).to.deep.equal(['a', 'b']);
    });

    it("joins the transaction of a callback's manager, and refuses to leave it", async () => {
      const { manager } = fixture.setUp();
      await manager.transaction(async (given) => {
        const copy = given.withRepository(new Notes(manager));
        await copy.addAll('a');
        expectError(await rejectionOf(copy.addApart('b')), 'ILLEGAL_TRANSACTION_STATE', 'addApart');
      });
      expect(await fixture.names()).to.deep.equal(['a']);
    });

    it("refuses a transactional method on the data source's own manager", async () => {
      const copy = fixture.dataSource.manager.withRepository(new Notes(fixture.setUp().manager));
      expectError(await rejectionOf(copy.addAll('a')), 'ILLEGAL_TRANSACTION_STATE', 'addAll');
    });
  });
}
