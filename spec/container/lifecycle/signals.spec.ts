import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { expect } from 'chai';
import { Container } from 'proxybeans';
import { BUILD_TIMEOUT } from '../../support/packed.js';
import { programAt } from '../../support/program.js';

describe('closeOnSignals()', function () {
  this.timeout(BUILD_TIMEOUT);
  let program: string[];
  before(async () => (program = await programAt('spec/container/lifecycle/signalled-program.ts')));

  /** Sends each signal after the next line that the program prints. */
  async function signalled(stop: string, ...signals: NodeJS.Signals[]) {
    const child = spawn(process.execPath, [...program, stop]);
    const lines: string[] = [];
    let stderr = '';
    child.stderr.on('data', (chunk) => (stderr += chunk));
    createInterface(child.stdout).on('line', (line) => {
      lines.push(line);
      if (signals.length > 0) child.kill(signals.shift());
    });
    const [status] = await once(child, 'close');
    return { status, lines, stderr };
  }

  it('closes every container on SIGTERM, then ends the process', async () => {
    expect(await signalled('works', 'SIGTERM')).to.deep.equal({
      status: 143,
      lines: ['ready', 'stopping', 'destroyed', 'other destroyed'],
      stderr: '',
    });
  });

  it('prints a failure on SIGINT', async () => {
    const { status, stderr } = await signalled('fails', 'SIGINT');
    expect(status).to.equal(130);
    expect(stderr).to.include('@OnStop on Server.stop failed: stuck');
  });

  it('ends the process at once on a second signal', async () => {
    const { status, lines } = await signalled('hangs', 'SIGTERM', 'SIGINT');
    expect(status).to.equal(130);
    expect(lines).not.to.include('destroyed');
  });

  it('stops listening once the container has closed', async () => {
    const before = process.listenerCount('SIGTERM');
    const container = new Container().closeOnSignals().closeOnSignals();
    expect(process.listenerCount('SIGTERM')).to.equal(before + 1);
    await container.close();
    expect(process.listenerCount('SIGTERM')).to.equal(before);
  });
});
