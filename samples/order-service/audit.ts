import { Aspect, Before, createAnnotation, type JoinPoint } from 'proxybeans';
import { Postgres } from 'proxybeans/postgres';
import { RequestLog } from './request-log.js';

/** Marks a method whose first argument is the customer. */
export const Audited = createAnnotation<{ action: string }>('Audited');

/** Its order puts it inside the transaction, so its row commits or rolls back with the method's. */
@Aspect({ order: 40, deps: [Postgres, RequestLog] })
export class Audit {
  constructor(
    private readonly db: Postgres,
    private readonly log: RequestLog,
  ) {}

  @Before(Audited)
  async record(call: JoinPoint): Promise<void> {
    const { action } = call.annotation(Audited)!;
    await this.db.query('INSERT INTO audit VALUES ($1, $2)', [call.args[0], action]);
    this.log.note(`[Audit] wrote an audit row for ${call.signature}`);
  }
}
