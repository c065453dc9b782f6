import type { BindToFluentSyntax } from 'inversify';
import type { AnyFunction } from '../../annotation/classes.js';
import type { Identifier } from '../declarations/token.js';

/** The calls of one `bind(token)...` chain, each with its arguments. */
export interface RecordedBinding {
  readonly token: Identifier;
  readonly calls: Map<string, unknown[]>;
  /** The id in what `getIdentifier()` returned, if the module asked. */
  id?: unknown;
}

/** Wraps inversify's own fluent syntax, which checks the chain as it always does, to note each call. */
export function recording<T extends object = BindToFluentSyntax<unknown>>(
  syntax: T,
  binding: RecordedBinding,
): T {
  return new Proxy(syntax, {
    get(target, key: string, recorder: T) {
      const method = Reflect.get(target, key) as AnyFunction | undefined;
      if (typeof method !== 'function') return method;
      return (...args: unknown[]): unknown => {
        binding.calls.set(key, args);
        // Each `when...` ends in `this.when(constraint)`, so that one entry holds any constraint.
        if (/^when./.test(key)) return Reflect.apply(method, recorder, args);
        const result = Reflect.apply(method, target, args) as { id?: unknown } | undefined;
        if (key !== 'getIdentifier') return result && recording(result, binding);
        binding.id = result!.id;
        return result;
      };
    },
  });
}
