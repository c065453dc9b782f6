import { toProblem } from '../../errors/report.js';

export const EXIT = { fine: 0, problems: 1, usage: 2 } as const;

/** Ends the command with a message, and without a stack trace. */
export class Failure extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export function usageFailure(fact: string, fix: string, details: string[] = []): Failure {
  const { message } = toProblem({ code: 'INVALID_ARGUMENT', fact, details, fix });
  return new Failure(EXIT.usage, message);
}

/** By name, because the user's module may have loaded another copy of this package. */
export function isLibraryError(error: unknown): error is Error {
  return error instanceof Error && error.name === 'ProxybeansError';
}
