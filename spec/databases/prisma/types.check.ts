import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import { BUILD_TIMEOUT, ROOT } from '../../support/packed.js';

describe('the types of transactionalPrisma’s result', () => {
  it('are those of the client that it was given', () => {
    const project = 'spec/databases/prisma/tsconfig.types.json';
    const { status, stdout } = spawnSync('npx', ['tsc', '--project', project], { cwd: ROOT });
    expect({ status, errors: String(stdout) }).to.deep.equal({ status: 0, errors: '' });
  }).timeout(BUILD_TIMEOUT);
});
