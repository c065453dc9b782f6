// npx tsx samples/websocket-chat/demo.ts
import { once } from 'node:events';
import { Container } from 'proxybeans';
import { WebSocket } from 'ws';
import { ChatServer } from './chat.js';

/** Two clients talk, and `print` gets each line that the first one receives. */
export async function converse(print: (line: string) => void): Promise<void> {
  const container = new Container().register(ChatServer);
  await container.start();
  const { url } = container.get(ChatServer);

  const host = new WebSocket(`${url}/host`);
  const nextLine = async (): Promise<void> => print(String((await once(host, 'message'))[0]));
  await nextLine();
  const guest = new WebSocket(`${url}/guest`);
  await Promise.all([once(guest, 'open'), nextLine()]);
  guest.send('hello');
  await nextLine();
  host.send('welcome');
  await nextLine();
  guest.close();
  await nextLine();

  const [[code]] = await Promise.all([once(host, 'close'), container.close()]);
  print(`closed with ${String(code)}`);
}

if (process.argv[1] === import.meta.filename) await converse(console.log);
