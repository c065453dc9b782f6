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

type ValueOf<P> = P extends { provide: infer K extends Token } ? Resolved<K> : unknown;
type ArgsOf<P, Otherwise> = P extends { deps: infer D extends Deps } ? ResolvedAll<D> : Otherwise;

/** A provider that is typed merely as a `Provider` has nothing left to check. */
type Requirement<P> = P extends { provide: infer K }
  ? Identifier extends K
    ? unknown
    : RecipeFor<P>
  : unknown;

type RecipeFor<P> = P extends { useClass: unknown }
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
type Consistent<P> = Provider extends P
  ? Provider
  : P extends readonly unknown[]
    ? { [K in keyof P]: Consistent<P[K]> }
    : P extends Provider
      ? P extends Requirement<P>
        ? unknown
        : Omit<P, keyof Requirement<P>> & Requirement<P>
      : Provider;

/** Gives the compiler types for unannotated parameters. It refuses nothing: `Consistent` does that. */
type Having<Parts> = (Parts & BeanOptions) | object;

/**
 * The arguments of `register`. `P` is what was passed. `D` and `K` are each argument's `deps` and
 * token, inferred apart so that they can type the parameters of `useFactory` and `destroy`.
 */
export type Providers<
  P extends readonly unknown[],
  D extends readonly unknown[],
  K extends readonly unknown[],
> = P & {
  [I in keyof D]: Having<{
    deps?: D[I];
    useFactory?: (...args: D[I] extends Deps ? ResolvedAll<D[I]> : never[]) => unknown;
  }>;
} & {
  [I in keyof K]: Having<{ provide: K[I]; destroy?: (bean: Resolved<K[I]>) => unknown }>;
} & NoInfer<Consistent<P>>;
