import { transactionalPrisma } from 'proxybeans/prisma';
import { expectError, thrownBy } from '../../support/errors.js';

// What needs Prisma itself is in spec/databases/prisma.
describe('the argument of transactionalPrisma', () => {
  const refusalOf = (value: any) => thrownBy(() => transactionalPrisma(value));

  it('is a client', () => {
    for (const value of [undefined, null, {}, class PrismaClient {}]) {
      expectError(refusalOf(value), 'INVALID_ARGUMENT', 'Pass a PrismaClient');
    }
  });

  it('is not of a version whose batches cannot be kept apart', () => {
    for (const version of ['6.19.0', '99.0.0']) {
      const client = { _clientVersion: version, _originalClient: {} };
      expectError(refusalOf(client), 'INVALID_ARGUMENT', `Prisma ${version}`, 'Use Prisma 7');
    }
  });
});
