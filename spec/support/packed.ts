import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import manifest from '../../package.json' with { type: 'json' };
import { pack, ROOT } from './tarball.js';

export { ROOT };
/** For hooks and tests that pack or compile. */
export const BUILD_TIMEOUT = 300_000;

const execute = promisify(execFile);

export function temporaryDirectory(): string {
  const directory = mkdtempSync(join(tmpdir(), 'proxybeans-'));
  process.once('exit', () => rmSync(directory, { recursive: true, force: true }));
  return directory;
}
process.setMaxListeners(100);

export interface Outcome {
  status: number;
  stdout: string;
  stderr: string;
}

/** A user's project, outside this repository, that has the packed package installed. */
export class Consumer {
  private constructor(readonly directory: string) {}

  /** It has the package's own dependencies, and of all others only `packages`. */
  static async create(packages: string[] = []): Promise<Consumer> {
    const consumer = new Consumer(temporaryDirectory());
    const modules = join(consumer.directory, 'node_modules');
    mkdirSync(join(modules, 'proxybeans'), { recursive: true });
    await execute('tar', [
      '-xzf',
      await pack(),
      '--strip-components=1',
      '-C',
      join(modules, 'proxybeans'),
    ]);
    consumer.link([...Object.keys(manifest.dependencies), ...packages]);
    consumer.write('package.json', { type: 'module' });
    return consumer;
  }

  /** Adds packages that are installed in the folder `from`. */
  link(packages: string[], from = ROOT): void {
    for (const name of new Set(packages)) {
      const path = join(this.directory, 'node_modules', name);
      mkdirSync(dirname(path), { recursive: true });
      symlinkSync(join(from, 'node_modules', name), path);
    }
  }

  write(path: string, content: string | object): void {
    const file = join(this.directory, path);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
  }

  /** Runs a program in the project. A failure is an outcome like any other. */
  async run(program: string, args: string[], env: NodeJS.ProcessEnv = {}): Promise<Outcome> {
    const options = {
      cwd: this.directory,
      env: { ...process.env, TSX_TSCONFIG_PATH: undefined, ...env },
      timeout: BUILD_TIMEOUT,
    };
    try {
      return { status: 0, ...(await execute(program, args, options)) };
    } catch (error: any) {
      return { status: error.code ?? 1, stdout: error.stdout, stderr: error.stderr };
    }
  }

  node(args: string[], env?: NodeJS.ProcessEnv): Promise<Outcome> {
    // These programs use no TLS, and to read certificates would double the time that Node takes to start.
    // Nor do they run long enough to repay the optimizing compiler.
    return this.run(process.execPath, ['--no-opt', ...args], {
      NODE_EXTRA_CA_CERTS: undefined,
      ...env,
    });
  }

  /** Runs this repository's TypeScript compiler. */
  tsc(args: string[] = []): Promise<Outcome> {
    return this.node([join(ROOT, 'node_modules/typescript/bin/tsc'), ...args]);
  }
}
