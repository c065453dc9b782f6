import { createRequire } from 'node:module';
import { expect } from 'chai';

const fromProject = createRequire(new URL('../../../package.json', import.meta.url));
const fromHere = createRequire(import.meta.url);

describe('the clients in this package', () => {
  for (const [library, driver] of [
    ['@prisma/adapter-pg', 'pg'],
    ['knex', 'pg'],
    ['knex', 'mysql2'],
  ] as const) {
    it(`${library} loads the project’s copy of ${driver}`, () => {
      const found = createRequire(fromHere.resolve(library)).resolve(driver);
      expect(found).to.equal(fromProject.resolve(driver));
    });
  }
});
