import { join } from 'node:path';
import manifest from '../../package.json' with { type: 'json' };
import type { Consumer } from '../support/packed.js';

/** By what users import, the path of each entry point's ES module within the package. */
export const ENTRY_POINTS = new Map(
  Object.entries(manifest.exports).flatMap(([path, target]) =>
    typeof target === 'string' ? [] : [[`proxybeans${path.slice(1)}`, target.import] as const],
  ),
);

export function packageDirectoryOf({ directory }: Consumer): string {
  return join(directory, 'node_modules/proxybeans');
}

/** The file that tsc wrote for an entry point, which the types of both formats pass on. */
export function declarationFileOf(consumer: Consumer, specifier: string): string {
  const path = ENTRY_POINTS.get(specifier)!.replace(/dist\/(.*)\.js$/, 'dist/types/$1.d.ts');
  return join(packageDirectoryOf(consumer), path);
}
