import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { describeTypeScript } from '../package/compiler-suite.js';

const tsc = fileURLToPath(new URL('node_modules/typescript/bin/tsc', import.meta.url));

describe('the compiler of these checks', () => {
  it('is TypeScript 7', () => {
    expect(String(execFileSync(process.execPath, [tsc, '--version']))).to.match(/^Version 7\./);
  });
});

describeTypeScript('TypeScript 7', tsc);
