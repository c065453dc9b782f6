import { connect, type Socket } from 'node:net';
import type { Connection, ConnectionOptions } from 'mysql2';

const PATIENCE = 2000;

interface Pooled extends Connection {
  readonly stream?: Partial<Socket>;
  /** Its own `end` only returns it to its pool. */
  _realEnd(callback: () => void): void;
}

type PooledClass = new (pool: null, options: { config: ConnectionOptions }) => Pooled;

/**
 * Has the server stop a pooled connection's running statement. It logs in on a connection of its
 * own, so it works when the pool is exhausted. A failure is not reported.
 */
export function killQuery(connection: Connection): void {
  const { constructor, config, threadId, stream } = connection as Pooled;
  const settings = Object.create(config) as ConnectionOptions;
  const { remoteAddress, remotePort } = stream ?? {};
  // The host's name may stand for several servers, where the same id is somebody else's.
  if (!config.stream && remotePort) settings.stream = () => connect(remotePort, remoteAddress);
  const killer = new (constructor as PooledClass)(null, { config: settings });
  const timer = setTimeout(() => killer.destroy(), PATIENCE).unref();
  killer.on('error', () => killer.destroy());
  killer.query(`KILL QUERY ${threadId}`, () => killer._realEnd(() => clearTimeout(timer)));
}
