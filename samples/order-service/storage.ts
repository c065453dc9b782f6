import pg from 'pg';
import PgBoss from 'pg-boss';

/** The service's connections to PostgreSQL. None is made until it is needed. */
export class Storage {
  readonly pool: pg.Pool;
  readonly boss: PgBoss;

  /** `afterClose` runs once the pool has ended. */
  constructor(
    options: { connectionString?: string; schema?: string } = {},
    private readonly afterClose?: () => Promise<void>,
  ) {
    this.pool = new pg.Pool(options).on('error', console.error);
    this.boss = new PgBoss({ ...options, max: 2 });
  }

  /** Keeps pg-boss's tables beside the service's own, in the schema that `url` selects. */
  static async at(url: string, afterClose?: () => Promise<void>): Promise<Storage> {
    const client = new pg.Client(url);
    await client.connect();
    const { rows } = await client.query('SELECT current_schema()').finally(() => client.end());
    return new Storage({ connectionString: url, schema: rows[0].current_schema }, afterClose);
  }

  async close(): Promise<void> {
    await this.pool.end();
    await this.afterClose?.();
  }
}
