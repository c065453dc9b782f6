import type { Class } from '../../annotation/classes.js';
import type { BeanOptions } from './bean-options.js';
import type { Deps, ExtraDeps, Resolved, ResolvedAll } from './dependency.js';
import type { ContextualScope } from './scope.js';
import type { Identifier, Token } from './token.js';

interface Provides extends BeanOptions {
  provide: Identifier;
}

type Literal = '' | 0 | boolean | [] | Literal[] | { [key: string]: Literal };

/** Any value. Unlike `unknown`, it keeps the compiler from widening `'live'` to `string`. */
type Result = Literal | Promise<Literal> | NonNullable<unknown> | null | undefined | void;

/** A class, a provider object, or an array of them. */
export type Provider =
  | Class
  | (Provides & { useClass: new (...args: never[]) => unknown; deps?: Deps })
  | (Provides & {
      useFactory: (...args: never[]) => Result;
      deps?: Deps;
      /** Runs when the bean's container or request ends. It may be async. */
      destroy?: (bean: never) => unknown;
    })
  | (Provides & { useValue: unknown })
  | (Provides & { useExisting: Identifier })
  // With no way to build it, each request or instance of the scope brings the value.
  | (Provides & { scope: ContextualScope })
  | readonly Provider[];

/**
 * The providers `P`, each of which must agree with its token and its `deps`. The types are mapped
 * so that the compiler infers `P` part by part: it then knows a provider's token and `deps` before
 * it types the parameters of the factory beside them.
 */
export type Providers<P> = { [I in keyof P]: Checked<P[I]> };

type Checked<P> = Provider extends P ? Provider : CheckedMember<P>;

type CheckedMember<P> = P extends Class
  ? P
  : { [K in keyof P]: P extends { provide: unknown } ? Part<P, K> : Checked<P[K]> } & NoInfer<
      P extends readonly unknown[] ? unknown : Provides & Recipe<P>
    >;

/** The parts to infer. A key that does not belong is refused. */
type Part<P, K extends keyof P> = K extends 'provide' | 'deps' | 'useClass'
  ? P[K] & NoInfer<Allowed<P, K>>
  : Allowed<P, K>;

type Allowed<P, K> = K extends keyof Provides | keyof Recipe<P> ? unknown : undefined;

type Recipe<P> = P extends { useValue: unknown }
  ? { useValue: ValueOf<P> }
  : P extends { useExisting: unknown }
    ? { useExisting: Token<ValueOf<P>> | string | symbol }
    : P extends { useClass: unknown }
      ? {
          useClass: new (...args: ArgsOf<P, never[]>) => ValueOf<P>;
          deps?: Deps & NoExtraDeps<P>;
        }
      : P extends { useFactory: unknown }
        ? {
            useFactory: (...args: ArgsOf<P, []>) => ValueOf<P> | Promise<ValueOf<P>>;
            deps?: Deps;
            destroy?: (bean: unknown extends ValueOf<P> ? never : ValueOf<P>) => unknown;
          }
        : { scope: ContextualScope };

type ValueOf<P> = P extends { provide: infer K extends Token } ? Resolved<K> : unknown;

/** A list of unknown length, such as one in a variable without `as const`, goes unchecked. */
type ArgsOf<P, Otherwise> = P extends { deps: infer D extends Deps }
  ? number extends D['length']
    ? never[]
    : ResolvedAll<D>
  : Otherwise;

type NoExtraDeps<P> = P extends {
  useClass: new (...args: infer Args) => unknown;
  deps: infer D extends Deps;
}
  ? ExtraDeps<Args, D>
  : unknown;
