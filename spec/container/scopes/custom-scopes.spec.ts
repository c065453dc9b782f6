import { EventEmitter, once } from 'node:events';
import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import {
  Container,
  createScope,
  Inject,
  Injectable,
  optional,
  PostConstruct,
  PreDestroy,
  provider,
  token,
} from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';

describe('a custom scope', () => {
  const Connection = createScope('connection');
  const Peer = token<string>('Peer', { scope: Connection });
  const Path = token<string>('Path', { scope: 'request' });
  let log: string[];
  let container: Container;
  let gate: EventEmitter;
  beforeEach(() => {
    log = [];
    container = new Container();
    gate = new EventEmitter();
  });

  @Injectable({ scope: 'request', deps: [Path] })
  class Visit {
    constructor(readonly path: string) {}
  }
  @Injectable({ scope: Connection, deps: [Peer] })
  class Socket {
    constructor(readonly peer: string) {}
    @PreDestroy() async end() {
      await tick();
      log.push(`end socket ${this.peer}`);
    }
  }
  @Injectable({ scope: Connection, deps: [Socket, Visit] })
  class Chat {
    constructor(
      readonly socket: Socket,
      readonly visit: Visit,
    ) {}
    @PreDestroy() end() {
      log.push(`end chat ${this.socket.peer}`);
    }
  }
  @Injectable({ scope: 'request', deps: [Chat] })
  class Message {
    constructor(readonly chat: Chat) {}
    @PreDestroy() end() {
      log.push(`end message ${this.chat.socket.peer}`);
    }
  }
  @Injectable({ deps: [Socket] })
  class Hub {
    constructor(readonly socket: Socket) {}
  }
  const connect = (peer: string) => container.openScope(Connection, { values: [[Peer, peer]] });
  const visiting = <T>(path: string, work: () => T) =>
    container.runInRequest(work, { values: [[Path, path]] });
  const peer = () => container.get(Hub).socket.peer;

  it('keeps instances apart across await, and each the same from run to run', async () => {
    const [a, b] = [connect('a'), connect('b')];
    expect(
      await Promise.all([a, b].map((handle) => handle.run(() => tick().then(peer)))),
    ).to.deep.equal(['a', 'b']);
    const chat = () => container.get(Chat);
    expect(a.run(chat)).to.equal(a.run(chat)).and.not.to.equal(b.run(chat));
  });

  it('binds a listener, with its this and its arguments', () => {
    gate.on(
      'line',
      connect('a').bind(function (this: unknown, line: string) {
        log.push(`${peer()} ${line} ${this === gate}`);
      }),
    );
    connect('b').run(() => gate.emit('line', 'hello'));
    expect(log).to.deep.equal(['a hello true']);
  });

  it('nests with requests in either order, each seeing the other through a scoped proxy', async () => {
    const connection = connect('a');
    const read = () => container.get(Message).chat.visit.path;
    expect(await connection.run(() => visiting('/1', read))).to.equal('/1');
    const chat = connection.run(() => container.get(Chat));
    expect(await visiting('/2', () => connection.run(() => chat.visit.path))).to.equal('/2');
  });

  it('refuses use outside it, and after its end', async () => {
    expectError(
      thrownBy(peer),
      'NO_SCOPE',
      'Socket is connection-scoped, and no connection scope is in progress',
    );
    const connection = connect('a');
    await connection.close();
    expectError(
      thrownBy(() => connection.run(peer)),
      'NO_SCOPE',
      'has ended',
    );
    expectError(
      thrownBy(() => connection.set(Peer, 'b')),
      'NO_SCOPE',
      'has ended',
    );
  });

  it('gives the handle in progress, for requests too', async () => {
    const connection = connect('a');
    expect(container.currentScope(Connection)).to.equal(undefined);
    expect(connection.run(() => container.currentScope(Connection))).to.equal(connection);
    expect(connection.run(() => new Container().currentScope(Connection))).to.equal(undefined);
    const path = await visiting('/1', async () => {
      container.currentScope('request')!.set(Path, '/2');
      return container.get(Visit).path;
    });
    expect(path).to.equal('/2');
  });

  it('gives a request bean a primitive of the scope around it, and no bean one that it would outlive', () => {
    @Injectable({ scope: 'request', deps: [Peer] })
    class Reply {
      constructor(readonly to: string) {}
    }
    @Injectable({ scope: Connection, deps: [Path] })
    class History {
      constructor(readonly first: string) {}
    }
    connect('a').run(() =>
      visiting('/1', () => {
        log.push(container.get(Reply).to);
        expectError(
          thrownBy(() => container.get(History)),
          'INVALID_ARGUMENT',
          'provider(Path)',
        );
      }),
    );
    expect(log).to.deep.equal(['a']);
  });

  it('refuses a value of another scope, a missing value, and a wrong scope', () => {
    expectError(
      thrownBy(() => container.openScope(Connection, { values: [[Path, '/']] })),
      'INVALID_ARGUMENT',
      'not connection-scoped',
    );
    expectError(
      thrownBy(() => container.openScope(Connection).run(() => container.get(Peer))),
      'MISSING_BEAN',
      'connection scope brought no value for Peer',
    );
    expectError(
      thrownBy(() => container.openScope('connection' as any)),
      'INVALID_ARGUMENT',
      'createScope()',
    );
    expectError(
      thrownBy(() => createScope('request')),
      'INVALID_ARGUMENT',
      'built in',
    );
  });

  it('has an optional bean be undefined outside its scope', () => {
    const find = container.get(provider(optional(Visit)));
    expect([find(), visiting('/1', () => find()!.path)]).to.deep.equal([undefined, '/1']);
  });

  it('leaves a field its initial value when an optional dependency is absent', () => {
    @Injectable({ scope: 'request' })
    class Page {
      @Inject(optional(token<string>('Theme'))) theme: string | undefined = 'light';
      @Inject(optional(Path)) path: string | undefined = '/';
    }
    const read = () => Object.values(container.get(Page));
    expect([container.runInRequest(read), visiting('/1', read)]).to.deep.equal([
      ['light', '/'],
      ['light', '/1'],
    ]);
  });

  for (const scope of ['request', Connection] as const) {
    it(`refuses ${scope} beans that wait for each other`, async () => {
      const Slow = token('Slow');
      @Injectable({ scope, deps: [Slow] })
      class Plain {
        constructor(readonly slow: unknown) {}
      }
      @Injectable({ scope })
      class Hooked {
        @PostConstruct() async init() {
          await tick();
          await container.getAsync(Plain);
        }
      }
      container.register({
        provide: Slow,
        scope,
        useFactory: () => tick().then(() => container.getAsync(Hooked)),
      });
      const both = () => Promise.all([container.getAsync(Hooked), container.getAsync(Plain)]);
      expectError(await rejectionOf(container.openScope(scope).run(both)), 'CIRCULAR_DEPENDENCY');
    });
  }

  describe("a handle's close()", () => {
    it('destroys dependants first, once, and every caller waits for it', async () => {
      const connection = connect('a');
      connection.run(() => container.get(Chat));
      void connection.close();
      await connection[Symbol.asyncDispose]();
      expect(log).to.deep.equal(['end chat a', 'end socket a']);
      await container.close();
      expect(log).to.have.length(2);
    });

    it('waits for a run in progress and for a hold, but not for the run that calls it', async () => {
      const connection = connect('a');
      const release = connection.hold();
      const running = connection.run(() => once(gate, 'go').then(peer));
      const closing = connection.run(async () => connection.close({ timeout: Infinity }));
      await tick();
      gate.emit('go');
      expect(await running).to.equal('a');
      await tick().then(tick);
      expect(log).to.deep.equal([]);
      release();
      await closing;
      expect(log).to.deep.equal(['end socket a']);
    });

    it('gives up waiting after its timeout', async () => {
      const connection = connect('a');
      void connection.run(() => (peer(), once(gate, 'never')));
      await connection.close({ timeout: 0 });
      expect(log).to.deep.equal(['end socket a']);
    });

    it('rejects when a teardown fails', async () => {
      const Lock = token('Lock');
      container.register({
        provide: Lock,
        scope: Connection,
        useFactory: () => ({}),
        destroy: () => expect.fail('stuck'),
      });
      const connection = connect('a');
      connection.run(() => container.get(Lock));
      expectError(
        await rejectionOf(connection.close()),
        'DESTRUCTION_FAILED',
        'The connection scope ended',
        'stuck',
      );
    });
  });

  describe("the container's close()", () => {
    it('closes idle handles without waiting, the inner ones first', async () => {
      connect('a').run(() =>
        container.openScope('request').run(() => container.get(Message).chat.socket),
      );
      await container.close({ timeout: Infinity });
      expect(log).to.deep.equal(['end message a', 'end chat a', 'end socket a']);
      expectError(
        thrownBy(() => connect('b')),
        'CONTAINER_CLOSED',
        'open a connection scope',
      );
    });

    it('lets work in progress open scopes and use idle handles, and no new work', async () => {
      const idle = connect('idle');
      const job = container.runInRequest(async () => {
        await once(gate, 'go');
        for (const path of ['/1', '/2'])
          log.push(await visiting(path, () => tick().then(() => container.get(Path))));
        log.push(idle.run(peer));
      });
      const closing = container.close({ timeout: Infinity });
      await tick();
      expectError(
        thrownBy(() => idle.run(() => visiting('/new', () => {}))),
        'CONTAINER_CLOSED',
      );
      gate.emit('go');
      await Promise.all([job, closing]);
      expect(log).to.deep.equal(['/1', '/2', 'idle', 'end socket idle']);
    });
  });
});
