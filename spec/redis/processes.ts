import { execFileSync, fork, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

async function end(child: ChildProcess | undefined): Promise<void> {
  if (child === undefined || child.exitCode !== null || child.signalCode !== null) return;
  child.kill('SIGKILL');
  await once(child, 'exit');
}

/** A throwaway Redis on loopback. It keeps its port and its data from one start to the next. */
export class Redis {
  readonly #directory = mkdtempSync(join(tmpdir(), 'proxybeans-redis-'));
  #port = 0;
  #server: ChildProcess | undefined;

  get url(): string {
    return `redis://127.0.0.1:${this.#port}`;
  }

  async start(): Promise<void> {
    if (this.#port === 0) {
      const probe = createServer().listen(0, '127.0.0.1');
      await once(probe, 'listening');
      this.#port = (probe.address() as AddressInfo).port;
      await once(probe.close(), 'close');
    }
    const args = ['--bind', '127.0.0.1', '--port', String(this.#port), '--save', ''];
    const server = (this.#server = spawn('redis-server', args, { cwd: this.#directory }));
    let log = '';
    await new Promise<void>((resolve, reject) => {
      server.stdout.on('data', (text) => (log += text).includes('Ready to accept') && resolve());
      server.on('error', reject).on('exit', () => reject(new Error(`Redis ended:\n${log}`)));
    });
  }

  async stop(): Promise<void> {
    this.command('SAVE');
    await end(this.#server);
  }

  /** Leaves its connections open and unanswered, as a lost network does. */
  freeze(): () => void {
    this.#server!.kill('SIGSTOP');
    return () => void this.#server!.kill('SIGCONT');
  }

  command(...words: string[]): string {
    return execFileSync('redis-cli', ['-u', this.url, ...words], { encoding: 'utf8' }).trim();
  }

  async remove(): Promise<void> {
    await end(this.#server);
    rmSync(this.#directory, { recursive: true, force: true });
  }
}

/** A process that runs service.js. It takes one call at a time. */
export class Service {
  readonly #child: ChildProcess;
  readonly #exited: Promise<never>;

  constructor(settings: { name: string; url: string; keyvFolder: string; onReadError: string }) {
    const options = { execArgv: [], serialization: 'advanced' as const };
    this.#child = fork(new URL('service.js', import.meta.url), [JSON.stringify(settings)], options);
    this.#exited = once(this.#child, 'exit').then(([code]) => {
      throw new Error(`The service ${settings.name} ended with ${code}.`);
    });
    this.#exited.catch(() => {});
  }

  /** The first answer says that it has started. */
  async answer(): Promise<any> {
    const [{ value, error }] = await Promise.race([once(this.#child, 'message'), this.#exited]);
    if (error) throw Object.assign(new Error(error.message), error);
    return value;
  }

  call(method: string, ...args: unknown[]): Promise<any> {
    this.#child.send({ method, args });
    return this.answer();
  }

  stop(): Promise<void> {
    return end(this.#child);
  }
}
