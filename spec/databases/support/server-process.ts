import { spawn } from 'node:child_process';

export interface Server {
  readonly url: string;
  stop(): Promise<void>;
}

/** Starts a program, and waits until it logs `ready`. Gives the function that ends it. */
export async function startProcess(
  program: string,
  args: string[],
  ready: string,
): Promise<() => Promise<void>> {
  const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  const kill = () => void child.kill('SIGKILL');
  const ended = new Promise((resolve) => child.once('close', resolve));
  process.once('exit', kill);
  let log = '';
  await new Promise<void>((resolve, reject) => {
    child.once('error', reject).stderr.on('data', function read(text) {
      if (!(log += text).includes(ready)) return;
      child.stderr.off('data', read).resume();
      resolve();
    });
    void ended.then(() => reject(new Error(`${program} ended before it was ready:\n${log}`)));
  });
  return async () => {
    process.off('exit', kill);
    kill();
    await ended;
  };
}
