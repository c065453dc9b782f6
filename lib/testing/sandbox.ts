import type { Rule } from '../errors/arguments.js';
import { toError } from '../errors/report.js';
import { isObject } from '../internal.js';
import { loadSinon } from './load-sinon.js';
import type { SinonSandbox, SinonSpy } from './sinon-types.js';

export interface SandboxOption {
  /** Where the fakes are made. sinon orders calls only within one sandbox. Default: `sinon`. */
  sandbox?: SinonSandbox;
}

export const aSandbox: Rule = {
  expected: 'a sinon sandbox',
  accepts: (value) =>
    isObject(value) &&
    ['spy', 'stub'].every((key) => typeof Reflect.get(value, key) === 'function'),
};

export function findSandbox(options: SandboxOption | undefined): SinonSandbox | undefined {
  return options?.sandbox ?? loadSinon();
}

export function missingSinon(caller: string): never {
  throw toError({
    code: 'MISSING_PACKAGE',
    fact: `${caller} makes sinon fakes, and sinon cannot be found.`,
    fix: 'Run npm install --save-dev sinon. In a bundle, pass { sandbox: sinon }.',
  });
}

/** One sinon spy, which stands for a different piece of work at each call. */
export class SharedSpy {
  readonly spy: SinonSpy;
  #next: (() => unknown) | undefined;

  /** `whenCalledDirectly` runs if a test calls the spy itself. */
  constructor(sandbox: SinonSandbox, name: string, whenCalledDirectly?: () => void) {
    this.spy = sandbox
      .spy(() => {
        const work = this.#next ?? whenCalledDirectly;
        this.#next = undefined;
        return work?.();
      })
      .named(name);
  }

  /** Runs `work`, which the spy sees as a call on `self` with `args`. */
  run(self: unknown, args: readonly unknown[], work: () => unknown): unknown {
    let hasReturned = false;
    this.#next = () => {
      const result = work();
      hasReturned = true;
      return result;
    };
    const result: unknown = Reflect.apply(this.spy, self, args);
    // eslint-disable-next-line @typescript-eslint/only-throw-error -- sinon swallows `throw undefined`
    if (!hasReturned) throw undefined;
    return result;
  }
}
