import pg from 'pg';
import { startDatabase } from '../support/database.js';
import { createApp } from './app.js';
import { createContainer } from './create-container.js';

export interface Service {
  readonly url: string;
  readonly pool: pg.Pool;
  /** Lets the requests in flight finish, then closes everything. */
  stop(): Promise<void>;
}

/** Starts PostgreSQL, the container and the HTTP server, on loopback. Port 0 is any free port. */
export async function startService(port: number, print?: (text: string) => void): Promise<Service> {
  const database = await startDatabase();
  const pool = new pg.Pool({ connectionString: database.url }).on('error', console.error);
  const container = createContainer(pool, print);
  const app = createApp(container);

  async function stop(): Promise<void> {
    // The container waits for the requests in flight. Their connections would then idle on.
    await Promise.all([
      app.close(),
      container.close().finally(() => app.server.closeAllConnections()),
    ]);
    await pool.end();
    await database.stop();
  }

  try {
    await container.start();
    return { url: await app.listen({ host: '127.0.0.1', port }), pool, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
