import { readFileSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import type { SinonSandbox } from './sinon-types.js';

// sinon is loaded on first need, and without waiting. It ships as two separate copies, one for
// `import` and one for `require`, and the kit has to use the one that the test does.

type Namespace = { default?: SinonSandbox };

/** Gives the module that `import` does, which `require` would not once a loader such as tsx hooks it. */
function requireAsImported(file: string): Namespace {
  const module = new Module(file) as Module & { _compile(...args: string[]): void };
  module._compile(readFileSync(file, 'utf8'), file, 'module');
  return module.exports as Namespace;
}

function importedCopy(require: NodeJS.Require): SinonSandbox | undefined {
  const { bun, deno } = process.versions;
  // Jest's own `require` has no extensions, and its tests get what that gives.
  if (!bun && !deno && !('.js' in require.extensions)) return undefined;
  try {
    const file = require.resolve('sinon/pkg/sinon-esm.js');
    return (bun || deno ? (require(file) as Namespace) : requireAsImported(file)).default;
    /* c8 ignore next 3 -- spec/compatibility runs this. */
  } catch {
    // This runtime cannot require an ES module.
    return undefined;
  }
}

let imported: SinonSandbox | undefined;

/** sinon's default sandbox, or nothing if sinon is not installed. */
export function loadSinon(): SinonSandbox | undefined {
  const require = createRequire(import.meta.url ?? __filename);
  let file: string;
  try {
    file = require.resolve('sinon');
  } catch {
    return undefined;
  }
  const isRequired = require.cache[file] !== undefined;
  const sinon = isRequired ? undefined : (imported ??= importedCopy(require));
  return sinon ?? (require(file) as SinonSandbox);
}
