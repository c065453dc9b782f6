import { connect, type Socket } from 'node:net';

const CANCEL_REQUEST_CODE = 80877102;
const MESSAGE_LENGTH = 16;
/** How long a server may keep the socket open. A pooler does so until it has passed the request on. */
const CLOSE_LIMIT = 10_000;

/** What a client of pg knows of its session. */
interface Identity {
  readonly host: string;
  readonly port: number;
  readonly processID?: number;
  readonly secretKey?: number;
  readonly connection?: { readonly stream?: Partial<Socket> };
  readonly native?: { cancel(done: () => void): void };
}

/**
 * Asks PostgreSQL to stop a client's running statement. The protocol has this go over a socket of
 * its own with no login, so it works when the pool is exhausted. The server answers by closing the
 * socket. Like libpq this waits for that, since PgBouncer 1.18 exits if the client closes first.
 */
export function sendCancelRequest(client: object): Promise<void> {
  const { host, port, processID, secretKey, connection, native } = client as Identity;
  if (native) return new Promise((resolve) => native.cancel(() => resolve()));
  const { remoteAddress, remotePort } = connection?.stream ?? {};
  const address = host.startsWith('/')
    ? { path: `${host}/.s.PGSQL.${port}` }
    : remotePort !== undefined && { host: remoteAddress, port: remotePort };
  if (!address || processID === undefined || secretKey === undefined) return Promise.resolve();
  const message = Buffer.alloc(MESSAGE_LENGTH);
  [MESSAGE_LENGTH, CANCEL_REQUEST_CODE, processID, secretKey].forEach((field, index) =>
    message.writeInt32BE(field, 4 * index),
  );
  const socket = connect(address);
  const close = (): unknown => socket.destroy();
  socket.setTimeout(CLOSE_LIMIT, close).on('error', close).resume().write(message);
  return new Promise((resolve) => socket.on('close', () => resolve()));
}
