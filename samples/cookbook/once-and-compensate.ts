// Run a check once per transaction, and compensate a remote call after a rollback.
import pg from 'pg';
import { AfterReturning, Aspect, Before, Container, createAnnotation } from 'proxybeans';
import { Injectable, type JoinPoint } from 'proxybeans';
import { postgres, Postgres } from 'proxybeans/postgres';
import { Transaction, Transactional } from 'proxybeans/transactions';
import { startDatabase } from '../support/database.js';

export const SCHEMA = `
  CREATE TABLE office AS SELECT true AS is_open;
  CREATE TABLE seats (seat int PRIMARY KEY)`;

export const WhileOpen = createAnnotation('WhileOpen');
export const UndoneBy = createAnnotation<string>('UndoneBy', { targets: ['method'] });

/** With no order an aspect runs inside the transaction. */
@Aspect({ deps: [Postgres] })
export class OpeningHours {
  checks = 0;

  constructor(private readonly db: Postgres) {}

  @Before(WhileOpen)
  checkOnce() {
    const { attributes } = Transaction.current()!;
    // The promise is what is kept, so that concurrent calls wait for the same check.
    if (!attributes.has(WhileOpen)) attributes.set(WhileOpen, this.check());
    return attributes.get(WhileOpen);
  }

  private async check() {
    this.checks++;
    const { rows } = await this.db.query('SELECT is_open FROM office');
    if (!rows[0]!.is_open) throw new Error('The box office is closed');
  }
}

@Aspect()
export class Compensation {
  @AfterReturning(UndoneBy)
  undoOnRollback(call: JoinPoint, result: unknown) {
    const undo = Reflect.get(call.proxy, call.annotation(UndoneBy)!);
    Transaction.current()?.afterCompletion(async (outcome) => {
      // After 'unknown' the work may be committed, so look before undoing anything.
      if (outcome === 'rolledBack') await undo(result);
    });
  }
}

/** Stands for a remote service, which no rollback reaches. */
@Injectable()
export class CardGateway {
  readonly log: string[] = [];
  #charges = 0;

  @UndoneBy('refund')
  async charge(amount: number) {
    this.log.push(`charge ${++this.#charges} of ${amount}`);
    return this.#charges;
  }

  async refund(charge: number) {
    this.log.push(`refund of charge ${charge}`);
  }
}

@Injectable({ deps: [Postgres] })
export class Seats {
  constructor(private readonly db: Postgres) {}

  @WhileOpen()
  @Transactional()
  async take(seat: number) {
    await this.db.query('INSERT INTO seats VALUES ($1)', [seat]);
  }
}

@Injectable({ deps: [Seats, CardGateway] })
export class Bookings {
  constructor(
    private readonly seats: Seats,
    private readonly cards: CardGateway,
  ) {}

  @Transactional()
  async book(...seats: number[]) {
    await this.cards.charge(seats.length * 10);
    await Promise.all(seats.map((seat) => this.seats.take(seat)));
  }
}

if (process.argv[1] === import.meta.filename) {
  const database = await startDatabase();
  const pool = new pg.Pool({ connectionString: database.url });
  await pool.query(SCHEMA);
  const container = new Container().register(postgres(pool), OpeningHours, Compensation);
  const bookings = container.get(Bookings);
  await bookings.book(1, 2, 3);
  await bookings.book(4, 3).catch(() => console.log('Seat 3 is taken.'));
  console.log('Checks:', container.get(OpeningHours).checks);
  console.log('Card:', container.get(CardGateway).log.join(', '));
  await pool.end();
  await database.stop();
}
