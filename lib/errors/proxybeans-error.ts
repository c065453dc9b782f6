import type { ErrorCode } from './codes.js';

/** One fault in a container's configuration or lifecycle. */
export interface Problem {
  readonly code: ErrorCode;
  /** What is wrong, who asked for it, and the fix. */
  readonly message: string;
  /** The beans that lead to the fault, outermost first. */
  readonly path: readonly string[];
}

/** Every error that the library raises. Branch on `code`; messages are for people. */
export class ProxybeansError extends Error {
  readonly code: ErrorCode;
  /** Every fault behind this error. `code` is the first one's. */
  declare readonly problems: readonly Problem[];

  constructor(
    code: ErrorCode,
    message: string,
    options: { cause?: unknown; problems?: readonly Problem[] } = {},
  ) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    this.code = code;
    // Not enumerable: the message already holds the problems, and Node would print them twice.
    Object.defineProperty(this, 'problems', {
      value: options.problems ?? [{ code, message, path: [] }],
    });
  }

  static {
    this.prototype.name = 'ProxybeansError';
  }
}
