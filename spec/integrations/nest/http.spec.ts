import { EventEmitter, once } from 'node:events';
import * as nest from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { expect } from 'chai';
import pg from 'pg';
import { Container, Injectable, PreDestroy, token } from 'proxybeans';
import { ProxybeansModule } from 'proxybeans/nest';
import { postgres, Postgres } from 'proxybeans/postgres';
import { Transactional } from 'proxybeans/transactions';
import { emptyDatabaseUrl } from '../../support/postgres.js';
import { moduleOf, PLATFORMS, QUIET, serve } from './application.js';

const Tenant = token<string>('Tenant', { scope: 'request' });
const values = ({ headers }: any) => [[Tenant, headers['x-tenant'] ?? 'public'] as const];

@Injectable({ scope: 'request', deps: [Tenant, EventEmitter] })
class Visit {
  readonly trail: string[] = [];

  constructor(
    readonly tenant: string,
    private readonly events: EventEmitter,
  ) {}

  @PreDestroy()
  end(): void {
    this.events.emit('ended', this.tenant, this.trail);
  }
}

@Injectable({ deps: [Postgres] })
class Notes {
  constructor(private readonly db: Postgres) {}

  @Transactional()
  async add(texts: string[]): Promise<void> {
    for (const text of texts) {
      if (text === '') throw new nest.BadRequestException('An empty note.');
      await this.db.query('INSERT INTO notes VALUES ($1)', [text]);
    }
  }
}

@nest.Injectable()
class Tracker {
  constructor(@nest.Inject(Visit) private readonly visit: Visit) {}

  use(_request: unknown, _response: unknown, next: () => void) {
    this.visit.trail.push('middleware');
    next();
  }

  canActivate() {
    return this.visit.trail.push('guard') > 0;
  }
}

@nest.Controller()
class Visits {
  constructor(
    @nest.Inject(Visit) private readonly visit: Visit,
    @nest.Inject(EventEmitter) private readonly events: EventEmitter,
  ) {}

  @nest.Get('trail')
  @nest.UseGuards(Tracker)
  trail() {
    return this.visit.trail;
  }

  @nest.Post('slow')
  async slow(@nest.Body() { word }: { word: string }) {
    const resumed = once(this.events, 'resume');
    this.events.emit(`waiting ${this.visit.tenant}`);
    await resumed;
    this.visit.trail.push(word);
    return `${word} ${this.visit.tenant}`;
  }
}

@nest.Controller()
class NotesController {
  constructor(@nest.Inject(Notes) private readonly notes: Notes) {}

  @nest.Post('notes')
  add(@nest.Body() texts: string[]) {
    return this.notes.add(texts);
  }
}

/** It does not import ProxybeansModule. */
@nest.Module({ controllers: [Visits] })
class VisitsModule {
  configure(consumer: nest.MiddlewareConsumer) {
    consumer.apply(Tracker).forRoutes(Visits);
  }
}

const post = (body: unknown, tenant = 'public') => ({
  method: 'POST',
  body: JSON.stringify(body),
  headers: { 'content-type': 'application/json', 'x-tenant': tenant, connection: 'close' },
});

for (const [platform, adapter] of Object.entries(PLATFORMS)) {
  describe(`a Nest application on ${platform}`, () => {
    let events: EventEmitter;
    let container: Container;
    let app: nest.INestApplication;

    beforeEach(() => {
      events = new EventEmitter();
      container = new Container().register({ provide: EventEmitter, useValue: events });
    });
    afterEach(() => app.close());

    const visits = () => ({
      imports: [
        ProxybeansModule.forRoot({ container, exports: [Visit, EventEmitter], values }),
        VisitsModule,
      ],
    });
    const create = (metadata: nest.ModuleMetadata) =>
      NestFactory.create(moduleOf(metadata), adapter(), QUIET);
    const builders = {
      NestFactory: create,
      'a testing module': async (metadata: nest.ModuleMetadata) =>
        (await Test.createTestingModule(metadata).compile()).createNestApplication(adapter()),
    };

    for (const [builder, build] of Object.entries(builders)) {
      it(`runs app.use(), middleware, guards and the handler in one request, from ${builder}`, async () => {
        app = await build(visits());
        app.use((_request: unknown, _response: unknown, next: () => void) => {
          container.get(Visit).trail.push('use');
          next();
        });
        const request = await serve(app);
        for (let count = 0; count < 2; count++) {
          const trail = await (await request('/trail')).json();
          expect(trail).to.deep.equal(['use', 'middleware', 'guard']);
        }
      });
    }

    it('keeps concurrent requests apart, and destroys the beans of each', async () => {
      const request = await serve((app = await create(visits())));
      const ended: string[] = [];
      events.on('ended', (tenant) => ended.push(tenant));
      const tenants = ['north', 'south'];
      const answers = tenants.map((tenant) => request('/slow', post({ word: 'hi' }, tenant)));
      await Promise.all(tenants.map((tenant) => once(events, `waiting ${tenant}`)));
      events.emit('resume');
      const texts = await Promise.all(answers.map(async (answer) => (await answer).text()));
      expect(texts).to.deep.equal(['hi north', 'hi south']);
      while (ended.length < 2) await once(events, 'ended');
      expect(ended).to.have.members(tenants);
    });

    it('keeps the request open for a handler whose client has hung up', async () => {
      const request = await serve((app = await create(visits())));
      const connection = once(app.getHttpServer(), 'connection');
      const client = new AbortController();
      request('/slow', { ...post({ word: 'late' }), signal: client.signal }).catch(() => {});
      const [[socket]] = await Promise.all([connection, once(events, 'waiting public')]);
      const ended = once(events, 'ended');
      client.abort();
      await new Promise((closed) => socket.once('close', closed));
      for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
      events.emit('resume');
      expect(await ended).to.deep.equal(['public', ['middleware', 'late']]);
    });

    it('finishes a request in flight before it closes the container', async () => {
      const request = await serve((app = await create(visits())));
      const answer = request('/slow', post({ word: 'bye' }));
      await once(events, 'waiting public');
      const closed = app.close();
      setImmediate(() => events.emit('resume'));
      expect(await (await answer).text()).to.equal('bye public');
      await closed;
      expect(() => container.get(EventEmitter))
        .to.throw()
        .with.property('code', 'CONTAINER_CLOSED');
    });

    it("commits, and rolls back on one of Nest's exceptions", async () => {
      const pool = new pg.Pool({ connectionString: await emptyDatabaseUrl() });
      try {
        await pool.query('CREATE TABLE notes (text text)');
        container.register(postgres(pool));
        app = await create({
          imports: [ProxybeansModule.forRoot({ container, exports: [Notes] })],
          controllers: [NotesController],
        });
        const request = await serve(app);
        expect((await request('/notes', post(['kept']))).status).to.equal(201);
        expect((await request('/notes', post(['lost', '']))).status).to.equal(400);
        expect((await pool.query('TABLE notes')).rows).to.deep.equal([{ text: 'kept' }]);
      } finally {
        await pool.end();
      }
    });
  });
}
