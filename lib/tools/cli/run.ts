import { createRequire } from 'node:module';
import { HELP, readArguments } from './arguments.js';
import { check, explain, graph, type Outcome } from './commands.js';
import { EXIT, Failure, isLibraryError } from './failure.js';
import { findContainer } from './find-container.js';
import { thrownFailure } from './load-module.js';

function version(): string {
  return (createRequire(import.meta.url)('../../../package.json') as { version: string }).version;
}

function toFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  // The container refuses to explain a bean or a method that it does not have.
  if (isLibraryError(error)) return new Failure(EXIT.usage, error.message);
  return thrownFailure('Reading the container', error);
}

export async function run(args: string[]): Promise<Outcome> {
  try {
    const commandLine = readArguments(args);
    if (commandLine === 'help') return { status: EXIT.fine, output: HELP };
    if (commandLine === 'version') return { status: EXIT.fine, output: version() };
    const container = await findContainer(commandLine.module, commandLine.exportName);
    return { check, explain, graph }[commandLine.command](container, commandLine);
  } catch (error) {
    const { status, message } = toFailure(error);
    return { status, remarks: `proxybeans: ${message}` };
  }
}
