import type { Class } from '../../annotation/classes.js';
import type { BeanOptions } from './bean-options.js';
import type { Deps, Resolved, ResolvedAll } from './dependency.js';
import type { Identifier, Token } from './token.js';

interface Provides extends BeanOptions {
  provide: Identifier;
}

/** A class, a provider object, or an array of them. */
export type Provider =
  | Class
  | (Provides & { useClass: new (...args: never[]) => unknown; deps?: Deps })
  | (Provides & {
      useFactory: (...args: never[]) => unknown;
      deps?: Deps;
      /** Runs when the bean's container or request ends. It may be async. */
      destroy?: (bean: never) => unknown;
    })
  | (Provides & { useValue: unknown })
  | (Provides & { useExisting: Identifier })
  // With no way to build it, each request brings the value.
  | (Provides & { scope: 'request' })
  | readonly Provider[];

/** One factory alone, in a form from which the compiler infers its parameters. */
export interface FactoryProvider<T, D extends Deps> extends BeanOptions {
  provide: Token<T>;
  deps?: D;
  useFactory: (...args: ResolvedAll<D>) => NoInfer<T | Promise<T>>;
  destroy?: (bean: NoInfer<T>) => unknown;
}

type ValueOf<P> = P extends { provide: infer K extends Token } ? Resolved<K> : unknown;
type ArgsOf<P, Otherwise> = P extends { deps: infer D extends Deps } ? ResolvedAll<D> : Otherwise;

type Requirement<P> = P extends { useClass: unknown }
  ? { useClass: new (...args: ArgsOf<P, never[]>) => ValueOf<P> }
  : P extends { useFactory: unknown }
    ? {
        useFactory: (...args: ArgsOf<P, []>) => ValueOf<P> | Promise<ValueOf<P>>;
        destroy?: (bean: ValueOf<P>) => unknown;
      }
    : P extends { useValue: unknown }
      ? { useValue: ValueOf<P> }
      : P extends { useExisting: unknown }
        ? { useExisting: Token<ValueOf<P>> | string | symbol }
        : unknown;

/** What a provider must also be, for its parts to agree with its token and with each other. */
export type Consistent<P> = Provider extends P
  ? unknown
  : P extends readonly unknown[]
    ? { [K in keyof P]: Consistent<P[K]> }
    : P extends Requirement<P>
      ? unknown
      : Omit<P, keyof Requirement<P>> & Requirement<P>;
