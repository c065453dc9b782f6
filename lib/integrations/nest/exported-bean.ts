import { Injectable, provider, ProxybeansError } from '../../index.js';
import type { Class, Container, Inspection, Token } from '../../index.js';

export type Exportable = Token | string | symbol;

/**
 * Lets Nest's types take a `token()`. It returns its argument.
 *
 * @example
 * constructor(@Inject(nestToken(Clock)) clock: () => Date) {}
 */
export function nestToken<T>(token: Token<T>): abstract new (...args: never[]) => T {
  return token as never;
}

let exportCount = 0;

/**
 * A bean as Nest gets it. A small bean of ours depends on it on Nest's behalf, so that `start()`
 * validates it, and so that a bean of a shorter scope arrives as a scoped proxy.
 */
export class ExportedBean {
  /** Tokens may share a name. */
  readonly #holderName = `nestExport${++exportCount}`;
  readonly #holder: Class<{ readonly bean: unknown }>;

  constructor(
    private readonly container: Container,
    readonly token: Exportable,
  ) {
    this.#holder = class {
      constructor(readonly bean: unknown) {}
    };
    const name = `Nest export ${typeof token === 'function' ? token.name : String(token)}`;
    Object.defineProperty(this.#holder, 'name', { value: name });
    Injectable({
      name: this.#holderName,
      scope: 'prototype',
      proxy: false,
      deps: [token as Token],
    })(this.#holder as never);
  }

  /** Makes the bean a part of the container's graph. It builds nothing. */
  declare(): void {
    try {
      this.container.register(this.#holder as never);
    } catch (error) {
      if (!(error instanceof ProxybeansError && error.code === 'LATE_REGISTRATION')) throw error;
      this.container.get(provider(this.#holder));
    }
  }

  isPrototypeIn({ beans }: Inspection): boolean {
    const held = beans.find(({ name }) => name === this.#holderName)?.dependencies[0]?.bean;
    return beans.some(({ id, scope }) => id === held && scope === 'prototype');
  }

  async get(): Promise<unknown> {
    return (await this.container.getAsync(this.#holder)).bean;
  }
}
