import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import {
  Container,
  createScope,
  Injectable,
  OnStart,
  OnStop,
  PostConstruct,
  PreDestroy,
  token,
} from 'proxybeans';
import { WebSocketServer, type WebSocket } from 'ws';

const Connection = createScope('connection');
const Socket = token<WebSocket>('Socket', { scope: Connection });
const Nickname = token<string>('Nickname', { scope: Connection });
const Text = token<string>('Text', { scope: 'request' });

@Injectable()
class Room {
  readonly members = new Set<Member>();

  announce(line: string): void {
    for (const member of this.members) member.send(line);
  }
}

/** One for each connection. */
@Injectable({ scope: Connection, deps: [Socket, Nickname, Room] })
class Member {
  sent = 0;

  constructor(
    private readonly socket: WebSocket,
    readonly nickname: string,
    private readonly room: Room,
  ) {}

  @PostConstruct()
  join(): void {
    // The room keeps `this`. A scoped proxy would stand for whichever connection is current.
    this.room.members.add(this);
    this.room.announce(`${this.nickname} joined`);
  }

  send(line: string): void {
    this.socket.send(line);
  }

  @PreDestroy()
  leave(): void {
    this.room.members.delete(this);
    this.room.announce(`${this.nickname} left, after sending ${this.sent}`);
  }
}

/** One for each message. */
@Injectable({ scope: 'request', deps: [Text, Member, Room] })
class Message {
  constructor(
    private readonly text: string,
    private readonly author: Member,
    private readonly room: Room,
  ) {}

  async post(): Promise<void> {
    this.author.sent++;
    this.room.announce(`${this.author.nickname}: ${this.text}`);
  }
}

@Injectable({ deps: [Container] })
export class ChatServer {
  #server!: WebSocketServer;

  constructor(private readonly container: Container) {}

  get url(): string {
    return `ws://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  @OnStart()
  async listen(): Promise<void> {
    this.#server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    this.#server.on('connection', (socket, request) => this.accept(socket, request.url!.slice(1)));
    await once(this.#server, 'listening');
  }

  @OnStop()
  async stop(): Promise<void> {
    for (const socket of this.#server.clients) socket.close(1001, 'The server is stopping.');
    await new Promise((resolve) => this.#server.close(resolve));
  }

  private accept(socket: WebSocket, nickname: string): void {
    const { container } = this;
    const connection = container.openScope(Connection, {
      values: [
        [Socket, socket],
        [Nickname, nickname],
      ],
    });
    const receive = connection.bind(async (data: Buffer) => {
      await container.runInRequest(() => container.get(Message).post(), {
        values: [[Text, data.toString()]],
      });
    });
    socket.on('message', (data: Buffer) => void receive(data).catch(console.error));
    socket.on('error', console.error);
    socket.on('close', () => void connection.close().catch(console.error));
    connection.run(() => container.get(Member));
  }
}
