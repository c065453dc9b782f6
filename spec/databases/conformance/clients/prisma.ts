import { PrismaPg } from '@prisma/adapter-pg';
import { PrismaClient, type Prisma } from 'generated-prisma/client.mjs';
import { transactionalPrisma } from 'proxybeans/prisma';
import { lacking, namesOf, type Client, type Session } from './client.js';
import { pgPool } from './pools.js';

function sessionOn(prisma: Prisma.TransactionClient): Session {
  return {
    query: async (sql, params = []) => prisma.$queryRawUnsafe<any[]>(sql, ...params),
    write: async (name) => prisma.entry.create({ data: { name } }),
    read: () => prisma.entry.findMany().then(namesOf),
    transaction: (work, { isolation } = {}) =>
      prisma.$transaction((tx) => work(sessionOn(tx)), {
        isolationLevel: isolation && 'Serializable',
      }),
    stream: lacking,
  };
}

export const prismaOnPg: Client = {
  name: 'Prisma',
  lacks: ['read-only option', 'streams'],
  async connect(database, size) {
    const pooled = pgPool(database, size);
    const adapter = new PrismaPg(pooled.shared, { schema: database.schema });
    const prisma = transactionalPrisma(new PrismaClient({ adapter, errorFormat: 'minimal' }));
    await prisma.$connect();
    return {
      ...pooled,
      sessionIn: () => sessionOn(prisma),
      close: () => prisma.$disconnect().then(pooled.close),
    };
  },
};
