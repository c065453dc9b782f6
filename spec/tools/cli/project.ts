import manifest from '../../../package.json' with { type: 'json' };
import type { Consumer, Outcome } from '../../support/packed.js';

export const BIN = `node_modules/proxybeans/${manifest.bin.proxybeans}`;

/** Runs the packed command. `line` is its arguments, split at spaces. */
export function proxybeans(project: Consumer, line: string): Promise<Outcome> {
  return project.node([BIN, ...line.split(' ').filter(Boolean)]);
}
