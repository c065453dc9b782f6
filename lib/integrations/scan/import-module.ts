import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { describeThrown } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';

function callSites(): NodeJS.CallSite[] {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- It is only put back.
  const { prepareStackTrace, stackTraceLimit } = Error;
  Object.assign(Error, { prepareStackTrace: (_: Error, sites: unknown) => sites });
  Error.stackTraceLimit = Infinity;
  try {
    const sites: unknown = new Error().stack;
    return Array.isArray(sites) ? (sites as NodeJS.CallSite[]) : [];
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

function isTopLevelCode(site: NodeJS.CallSite): boolean {
  return site.getEnclosingLineNumber?.() === 1 && site.getEnclosingColumnNumber() === 1;
}

function realPathOf(name: string | null | undefined): string[] {
  const path = name?.startsWith('file:') ? fileURLToPath(name) : name;
  try {
    return path && isAbsolute(path) ? [createRequire(path).resolve(path)] : [];
  } catch {
    return [];
  }
}

/**
 * The program's entry point, and the modules whose top-level code has led to this call. They may be
 * waiting for the scan, which would then wait for them in turn.
 */
export function loadingModules(): Set<string> {
  const callers = callSites().filter((site) => !site.getFunctionName() && isTopLevelCode(site));
  return new Set(
    [process.argv[1], ...callers.map((site) => site.getFileName())].flatMap(realPathOf),
  );
}

async function load(file: string): Promise<unknown> {
  try {
    return await import(pathToFileURL(file).href);
  } catch (error) {
    // Jest allows no import(), and its own require applies the project's transformer.
    const { code } = Object(error) as { code?: unknown };
    if (!String(code).startsWith('ERR_VM_DYNAMIC_IMPORT_CALLBACK_MISSING')) throw error;
    /* c8 ignore next 3 -- spec/compatibility runs this, under Jest. */
    const exports: unknown = createRequire(file)(file);
    return { default: exports };
  }
}

/** Gives a module's namespace, or fails with an error that names the file. */
export function importModule(file: string): Promise<object> {
  return new Promise((resolve, reject) => {
    const fail = (reason: string, fix: string, options?: { cause: unknown }): void =>
      reject(
        toError(
          { code: 'SCAN_FAILED', fact: `scan could not load ${file}: ${reason}`, fix },
          options,
        ),
      );
    // Node would otherwise end the process without a word, once nothing is left to run.
    const onIdle = (): void =>
      fail(
        'it waits for something that never comes.',
        "If it imports the module that calls scan, leave it out with a pattern that begins with '!'.",
      );
    process.once('beforeExit', onIdle);
    void load(file)
      .then(
        (namespace) => resolve(namespace as object),
        (cause: unknown) =>
          fail(
            describeThrown(cause),
            "Correct the file, or leave it out with a pattern that begins with '!'.",
            { cause },
          ),
      )
      .finally(() => process.off('beforeExit', onIdle));
  });
}
