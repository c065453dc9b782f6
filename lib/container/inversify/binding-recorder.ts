import { Container as Inversify } from 'inversify';
import { isClass, type AnyFunction, type Class } from '../../annotation/classes.js';
import { toError } from '../../errors/report.js';
import { tokenName, type Identifier } from '../declarations/token.js';
import { classMetadata, hasMoved, type BindingScope } from './class-metadata.js';
import { unsupported, type Constraint } from './constraints.js';
import { version6Parameters } from './unread-decorators.js';

/** What one `bind(token).to...` chain has said. */
export interface RecordedBinding {
  readonly token: Identifier;
  readonly kind:
    'to' | 'toConstantValue' | 'toDynamicValue' | 'toResolvedValue' | 'toFactory' | 'toService';
  /** The arguments of the call that `kind` names. */
  readonly args: readonly unknown[];
  scope: BindingScope;
  constraint?: Constraint;
  /** The name or tag that the constraint insists on. */
  name?: PropertyKey;
  tag?: [key: PropertyKey, value: unknown];
  onActivation?: AnyFunction;
  onDeactivation?: AnyFunction;
  /** The id in what `getIdentifier()` returned, if the module asked. */
  id?: unknown;
}

type Syntax = Record<string, AnyFunction | undefined>;

/** Each `when...` ends in `this.when(constraint)`, so that one field holds any constraint. */
const NOTES: Record<string, (args: readonly unknown[]) => Partial<RecordedBinding>> = {
  inSingletonScope: () => ({ scope: 'Singleton' }),
  inTransientScope: () => ({ scope: 'Transient' }),
  inRequestScope: () => ({ scope: 'Request' }),
  when: ([constraint]) => ({
    constraint: constraint as Constraint,
    name: undefined,
    tag: undefined,
  }),
  whenNamed: ([name]) => ({ name: name as PropertyKey }),
  whenTagged: ([key, value]) => ({ tag: [key as PropertyKey, value] }),
  onActivation: ([handler]) => ({ onActivation: handler as AnyFunction }),
  onDeactivation: ([handler]) => ({ onDeactivation: handler as AnyFunction }),
};

/** For a call that a module makes once its bindings have become beans. */
function lateCall(call: string): Error {
  return unsupported(
    `A module called ${call} after it had returned.`,
    'Make every call while the module runs. For a promise from rebind or unbind, write rebindSync or unbindSync in inversify 7, and rebind or unbind in 8.',
  );
}

/** Takes down one module's bindings. inversify's own fluent syntax checks each chain. */
export class BindingRecorder {
  bindings: RecordedBinding[] = [];
  #isOpen = true;
  readonly #scratch: Inversify;

  constructor(private readonly defaultScope: BindingScope) {
    this.#scratch = new Inversify({ defaultScope });
  }

  /** Gives the bindings, and refuses any further call. */
  close(): RecordedBinding[] {
    this.#isOpen = false;
    return this.bindings.splice(0);
  }

  requireOpen(call: string): void {
    if (!this.#isOpen) throw lateCall(call);
  }

  bind(token: Identifier): Syntax {
    const starting =
      (kind: RecordedBinding['kind']): AnyFunction =>
      (...args) =>
        this.#start(token, kind, args);
    return {
      to: starting('to'),
      toSelf: () => this.#start(token, 'to', [token]),
      toConstantValue: starting('toConstantValue'),
      toDynamicValue: starting('toDynamicValue'),
      toResolvedValue: starting('toResolvedValue'),
      toFactory: starting('toFactory'),
      // inversify 7's provider is a factory whose function returns a promise.
      toProvider: starting('toFactory'),
      toService: starting('toService'),
    };
  }

  #start(token: Identifier, kind: RecordedBinding['kind'], args: readonly unknown[]): unknown {
    this.requireOpen(`bind(${tokenName(token)})`);
    const type = kind === 'to' ? implementation(token, args[0]) : undefined;
    const isShared = kind === 'toConstantValue' || kind === 'toFactory';
    const scope = isShared
      ? 'Singleton'
      : ((type && classMetadata(type)?.scope) ?? this.defaultScope);
    const to = this.#scratch.bind(token as symbol) as unknown as Syntax;
    // inversify would miss its own decorators on a class that has moved to deps.
    const hasMovedOn = type !== undefined && hasMoved(type);
    const syntax = to[kind]!(...(hasMovedOn ? [class {}] : args)) as Syntax | undefined;
    if (hasMovedOn) syntax![`in${scope}Scope`]!();
    const binding: RecordedBinding = { token, kind, args, scope };
    this.bindings.push(binding);
    return syntax && this.#recording(syntax, binding);
  }

  #recording(syntax: Syntax, binding: RecordedBinding): Syntax {
    return new Proxy(syntax, {
      get: (target, key: string, recorder: Syntax) => {
        const method = target[key];
        if (typeof method !== 'function') return method;
        return (...args: unknown[]): unknown => {
          if (key === 'getIdentifier') {
            const identifier = method.call(target) as { id: unknown };
            binding.id = identifier.id;
            return identifier;
          }
          this.requireOpen(`${key}() on the binding of ${tokenName(binding.token)}`);
          const delegates = /^when./.test(key);
          const next = method.apply(delegates ? recorder : target, args) as Syntax;
          Object.assign(binding, NOTES[key]?.(args));
          return delegates ? next : this.#recording(next, binding);
        };
      },
    });
  }
}

function implementation(token: Identifier, type: unknown): Class {
  if (!isClass(type)) {
    throw unsupported(
      `A module binds ${tokenName(token)} to something that is not a class.`,
      'Give to() a class, and call toSelf() only on a class. If it is undefined, look for an import cycle.',
    );
  }
  const fault = hasMoved(type) ? undefined : version6Parameters(type);
  if (fault) throw toError(fault);
  return type;
}
