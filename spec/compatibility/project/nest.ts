import * as nest from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Pool } from 'pg';
import { Container, Injectable, PreDestroy, token } from 'proxybeans';
import { nestToken, ProxybeansModule } from 'proxybeans/nest';
import { postgres, Postgres } from 'proxybeans/postgres';
import { Transactional } from 'proxybeans/transactions';

const Author = token<{ name: string }>('Author', { scope: 'request' });

@Injectable()
class Notes {
  constructor(private readonly db: Postgres) {}

  @Transactional()
  async add(author: string, texts: string[]): Promise<void> {
    for (const text of texts) {
      if (text === '') throw new nest.BadRequestException();
      await this.db.query('INSERT INTO notes VALUES ($1)', [`${author}: ${text}`]);
    }
  }

  @PreDestroy()
  end(): void {
    console.log('closed');
  }
}

@nest.Controller('notes')
class NotesController {
  constructor(
    private readonly notes: Notes,
    @nest.Inject(nestToken(Author)) private readonly author: { name: string },
  ) {}

  @nest.Post()
  add(@nest.Body() texts: string[]): Promise<void> {
    return this.notes.add(this.author.name, texts);
  }
}

const QUIET = { logger: false, abortOnError: false } as const;

async function serve(adapter: ExpressAdapter | FastifyAdapter, pool: Pool): Promise<void> {
  const beans = ProxybeansModule.forRoot({
    container: new Container().register(postgres(pool)),
    exports: [Notes, Author],
    values: ({ headers }: { headers: { author: string } }) => [[Author, { name: headers.author }]],
  });
  @nest.Module({ imports: [beans], controllers: [NotesController] })
  class App {}

  const app = await NestFactory.create(App, adapter, QUIET);
  await app.listen(0, '127.0.0.1');
  const url = `${await app.getUrl()}/notes`;
  const post = async (author: string, texts: string[]) => {
    const headers = { author, 'content-type': 'application/json' };
    return (await fetch(url, { method: 'POST', headers, body: JSON.stringify(texts) })).status;
  };
  const statuses = await Promise.all([post('Ada', ['kept']), post('Bo', ['lost', ''])]);
  const { rows } = await pool.query('DELETE FROM notes RETURNING text');
  console.log(adapter.getType(), ...statuses, JSON.stringify(rows));
  await app.close();
}

async function main(): Promise<void> {
  const pool = new Pool({ connectionString: process.env.DATABASE_URL });
  await pool.query('CREATE TABLE notes (text text)');
  await serve(new ExpressAdapter(), pool);
  await serve(new FastifyAdapter(), pool);

  @nest.Module({
    imports: [
      ProxybeansModule.forRoot({
        container: new Container().register(postgres(pool)),
        exports: [Postgres],
      }),
    ],
    providers: [Notes],
  })
  class Wrong {}
  const failure = await NestFactory.create(Wrong, QUIET).catch((error) => error);
  console.log(failure.code);
  await pool.end();
}

void main();
