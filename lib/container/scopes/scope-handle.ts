/// <reference lib="esnext.disposable" preserve="true" />
import type { Identifier, Token } from '../declarations/token.js';
import type { CloseOptions } from '../lifecycle/deadline.js';

export interface ScopeOptions {
  /** Values for the scope's tokens. They are handed out as given, and never destroyed. */
  values?: readonly (readonly [Identifier, unknown])[];
}

/** One open instance of the request scope or a custom scope. */
export interface ScopeHandle {
  /**
   * Calls `work`. It, and all that it starts, sees this instance of the scope. The instance is busy
   * until `work` returns or its promise settles.
   */
  run<Args extends unknown[], R>(work: (...args: Args) => R, ...args: Args): R;
  /** A function that calls `work` as `run` does, for listeners. */
  bind<This, Args extends unknown[], R>(
    work: (this: This, ...args: Args) => R,
  ): (this: This, ...args: Args) => R;
  /** Gives a token of the scope its value from now on, as `values` does. */
  set<T>(token: Token<T> | string | symbol, value: NoInfer<T>): void;
  /** Keeps the instance busy until the returned function is called, for work that has no promise. */
  hold(): () => void;
  /**
   * Waits while the instance is busy with other work than the caller's, then destroys its beans,
   * once. It rejects if any teardown failed.
   */
  close(options?: CloseOptions): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}
