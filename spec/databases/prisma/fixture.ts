import { PrismaPg } from '@prisma/adapter-pg';
import { PrismaClient } from 'generated-prisma/client.mjs';
import pg from 'pg';
import { Container } from 'proxybeans';
import { postgres, transactionalPool } from 'proxybeans/postgres';
import { transactionalPrisma } from 'proxybeans/prisma';
import { TransactionManager } from 'proxybeans/transactions';
import { postgreSql, type Database } from '../conformance/servers.js';

/** A client on the tables of schema.prisma, which are emptied for each test. */
export class PrismaFixture {
  database!: Database;
  pool!: pg.Pool;
  container!: Container;
  prisma!: PrismaClient;
  /** The SQL that `prisma` has sent in this test. */
  sent: string[] = [];

  constructor() {
    before(async () => {
      this.database = await postgreSql.open();
      await this.database.observe('CREATE TABLE authors (id int PRIMARY KEY, name text)');
      await this.database.observe(
        'CREATE TABLE posts (id int PRIMARY KEY, title text, author_id int REFERENCES authors)',
      );
      this.pool = new pg.Pool({ connectionString: this.database.url });
      this.container = new Container().register(postgres(this.pool));
      const log = [{ emit: 'event', level: 'query' } as const];
      const prisma = transactionalPrisma(new PrismaClient({ adapter: this.adapter(), log }));
      prisma.$on('query', ({ query }) => this.sent.push(query));
      this.prisma = prisma;
    });
    afterEach(async () => {
      this.sent = [];
      await this.database.observe('DELETE FROM posts; DELETE FROM authors');
    });
    after(async () => {
      await this.prisma.$disconnect();
      await Promise.all([this.pool.end(), this.database.close()]);
    });
  }

  adapter(): PrismaPg {
    return new PrismaPg(transactionalPool(this.pool), { schema: this.database.schema });
  }

  readonly run: TransactionManager['run'] = (work, options) =>
    this.container.get(TransactionManager).run(work, options);

  /** A lazy call, as Prisma's are. */
  readonly add = (id: number) => this.prisma.author.create({ data: { id, name: `author ${id}` } });

  /** The ids of the committed authors. */
  async ids(): Promise<number[]> {
    return (await this.database.observe('SELECT id FROM authors ORDER BY 1')).map(({ id }) => id);
  }
}
