import { connect, type Socket } from 'node:net';

const CANCEL_REQUEST_CODE = 80877102;
const MESSAGE_LENGTH = 16;
const PATIENCE = 2000;

/** What a client of pg knows of its session. */
interface Identity {
  readonly host: string;
  readonly port: number;
  readonly processID?: number;
  readonly secretKey?: number;
  readonly connection?: { readonly stream?: Partial<Socket> };
}

/**
 * Asks PostgreSQL to stop a client's running statement. The protocol has this go over a socket of
 * its own with no login, so it works when the pool is exhausted. The server gives no answer.
 */
export function sendCancelRequest(client: object): void {
  const { host, port, processID, secretKey, connection } = client as Identity;
  const { remoteAddress, remotePort } = connection?.stream ?? {};
  const address = host.startsWith('/')
    ? { path: `${host}/.s.PGSQL.${port}` }
    : remotePort !== undefined && { host: remoteAddress, port: remotePort };
  if (!address || processID === undefined || secretKey === undefined) return;
  const message = Buffer.alloc(MESSAGE_LENGTH);
  [MESSAGE_LENGTH, CANCEL_REQUEST_CODE, processID, secretKey].forEach((field, index) =>
    message.writeInt32BE(field, 4 * index),
  );
  const socket = connect(address);
  const close = (): unknown => socket.destroy();
  socket.setTimeout(PATIENCE, close).on('error', close).resume().end(message);
}
