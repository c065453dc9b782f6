import type { Container } from 'proxybeans';
import { startDatabase } from '../support/database.js';
import { createContainer } from './create-container.js';
import { Port, Server } from './server.js';
import { Storage } from './storage.js';

/** Starts PostgreSQL, then the container with its HTTP server. Closing the container ends both. */
export async function startService(
  port: number,
  print?: (text: string) => void,
): Promise<Container> {
  const database = await startDatabase();
  const storage = await Storage.at(database.url, database.stop);
  const container = createContainer(storage, print);
  await container.register(Server, { provide: Port, useValue: port }).start();
  return container;
}
