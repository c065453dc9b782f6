import { expect } from 'chai';
import { compile } from '../support/compile.js';
import { BUILD_TIMEOUT, Consumer } from '../support/packed.js';
import { emptyDatabaseUrl } from '../support/postgres.js';

const PROGRAM = `
import pg from 'pg';
import { Container, Injectable, pointcut } from 'proxybeans';
import { postgres, Postgres } from 'proxybeans/postgres';
import { Transaction, Transactional } from 'proxybeans/transactions';

@Injectable({ deps: [Postgres] })
@Transactional({ readOnly: true })
class Notes {
  constructor(private readonly db: Postgres) {}
  @Transactional()
  async add(text: string): Promise<void> {
    await this.db.query('INSERT INTO notes VALUES ($1)', [text]);
    if (text === 'bad') Transaction.current()!.setRollbackOnly();
  }
  list(): Promise<string[]> {
    return this.db.query<{ text: string }>('TABLE notes').then(({ rows }) => rows.map((row) => row.text));
  }
}

export function fits() {
  abstract class Fits {
    @Transactional() protected async generic<T>(value: T): Promise<T> { return value; }
    @Transactional() thenable(): PromiseLike<number> { return Promise.resolve(1); }
    overloaded(a: string): Promise<string>;
    overloaded(a: number): Promise<number>;
    @Transactional() async overloaded(a: unknown): Promise<unknown> { return a; }
    // @ts-expect-error
    @Transactional() nothing(): void {}
    // @ts-expect-error
    @Transactional() value(): number { return 1; }
    // @ts-expect-error
    @Transactional() maybe(): Promise<number> | number { return 1; }
    // @ts-expect-error
    @Transactional() async *rows(): AsyncGenerator<number> {}
    // @ts-expect-error
    @Transactional() field = async () => {};
    // @ts-expect-error
    @Transactional({ propagation: 'SOMETIMES' }) async unknown() {}
  }
  @Transactional() class Guarded { protected constructor() {} }
  return [Fits, Guarded, pointcut.annotated(Transactional)].length;
}

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
await pool.query('CREATE TABLE notes (text text)');
const notes = new Container().register(postgres(pool)).get(Notes);
await notes.add('good');
await notes.add('bad');
console.log(await notes.list());
await pool.end();
`;

describe('transactions, from the packed package', function () {
  this.timeout(BUILD_TIMEOUT);

  for (const experimentalDecorators of [true, false]) {
    const mode = experimentalDecorators ? 'legacy' : 'standard';

    it(`need no typeorm, and compile only on promises, with ${mode} decorators`, async () => {
      const consumer = await Consumer.create(['pg', '@types/pg', '@types/node']);
      consumer.write('main.ts', PROGRAM);
      consumer.write('tsconfig.json', {
        compilerOptions: {
          target: 'es2022',
          module: 'nodenext',
          strict: true,
          skipLibCheck: true,
          types: ['node'],
          experimentalDecorators,
        },
      });
      expect(compile(consumer)).to.equal('');
      const outcome = await consumer.node(['main.js'], { DATABASE_URL: await emptyDatabaseUrl() });
      expect(outcome).to.deep.equal({ status: 0, stdout: "[ 'good' ]\n", stderr: '' });
    });
  }

  it('load with no database library at all', async () => {
    const consumer = await Consumer.create();
    const outcome = await consumer.node(['--eval', "import('proxybeans/transactions')"]);
    expect(outcome).to.include({ status: 0, stderr: '' });
  });
});
