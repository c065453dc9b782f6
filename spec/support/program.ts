import { join } from 'node:path';
import { build } from 'esbuild';
import { Consumer, ROOT } from './packed.js';

/**
 * Node's arguments to run a TypeScript program of this repository, which imports `packages`. It runs
 * on the packed package, which loads a second sooner than lib/, unless c8 has to see lib/ run.
 */
export async function programAt(path: string, packages: string[] = []): Promise<string[]> {
  const entry = join(ROOT, path);
  if (process.env.NODE_V8_COVERAGE)
    return ['--import', join(ROOT, 'spec/support/typescript.js'), entry];
  const outfile = join((await Consumer.create(packages)).directory, 'program.js');
  await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: `node${process.versions.node}`,
    keepNames: true,
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
  });
  return ['--no-opt', outfile];
}
