import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type TypeScript from 'typescript';
import type { Consumer } from './packed.js';

// An import would first scan all nine megabytes for the names that they export.
export const ts: typeof TypeScript = createRequire(import.meta.url)('typescript');

const registry = ts.createDocumentRegistry();
/** The declarations of the language and of linked packages, which take most of the time to read. */
const parsed = new Map<string, TypeScript.SourceFile | undefined>();

function hostFor(options: TypeScript.CompilerOptions, isOwn: (path: string) => boolean) {
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  const settings = registry.getKeyForCompilationSettings(options);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  host.getSourceFile = (path, ...rest) => {
    if (isOwn(path)) return getSourceFile(path, ...rest);
    const key = `${settings} ${path}`;
    if (!parsed.has(key)) parsed.set(key, getSourceFile(path, ...rest));
    return parsed.get(key);
  };
  return host;
}

/**
 * Does what `tsc` does in a project, but in this process, and gives what it would print. Without
 * `skipLibCheck` it checks the declarations of proxybeans, though not those of linked packages.
 */
export function compile(consumer: Consumer, overrides: TypeScript.CompilerOptions = {}): string {
  const directory = realpathSync(consumer.directory);
  const isOwn = (path: string) => path.startsWith(`${directory}/`);
  const { options, fileNames, errors } = ts.getParsedCommandLineOfConfigFile(
    join(directory, 'tsconfig.json'),
    overrides,
    {
      ...ts.sys,
      onUnRecoverableConfigFileDiagnostic({ messageText }) {
        throw new Error(ts.flattenDiagnosticMessageText(messageText, '\n'));
      },
    },
  )!;
  const host = hostFor(options, isOwn);
  host.getCurrentDirectory = () => directory;
  const program = ts.createProgram(fileNames, options, host);
  const files = program.getSourceFiles().filter(({ fileName }) => isOwn(fileName));
  const diagnostics = [
    ...errors,
    ...files.flatMap((file) => ts.getPreEmitDiagnostics(program, file)),
    // To emit the whole program would check every file in it.
    ...files.flatMap((file) => program.emit(file).diagnostics),
  ];
  return ts.formatDiagnostics(ts.sortAndDeduplicateDiagnostics(diagnostics), host);
}
