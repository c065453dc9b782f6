import { readFileSync } from 'node:fs';

export function readTraceFile(name: string): string {
  return readFileSync(new URL(`../spring-traces/${name}`, import.meta.url), 'utf8');
}

export function readCases(name: string): any[] {
  return readTraceFile(`${name}.jsonl`)
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

/** A new, empty class that has the given name. */
export function namedClass(name: string, base?: any): any {
  return Object.defineProperty(base ? class extends base {} : class {}, 'name', { value: name });
}

/** Adds a method, and applies decorators to it as if they were written above it. */
export function addMethod(type: any, name: string, body: unknown, ...decorators: any[]): void {
  const descriptor = { value: body, configurable: true, writable: true };
  Object.defineProperty(type.prototype, name, descriptor);
  for (const decorator of decorators.toReversed()) decorator(type.prototype, name, descriptor);
}
