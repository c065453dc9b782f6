import { aName, checkOptions } from '../errors/arguments.js';
import { toProblem } from '../errors/report.js';
import { createAnnotation, token } from '../index.js';
import type { Annotation, NamedToken, ProxybeansError } from '../index.js';
import { notAsynchronous } from './errors.js';
import { OPTION_RULES, type TransactionOptions } from './options.js';

export interface TransactionalOptions extends TransactionOptions {
  /** The `name` that a manager was registered with. Default: the manager that has none. */
  manager?: string;
}

type PromiseMethod = (...args: never[]) => PromiseLike<unknown>;

/** Fits a class, or a method that returns a promise, in both decorator modes. */
interface TransactionalDecorator {
  (type: { readonly prototype: unknown }, context?: { readonly kind: 'class' }): void;
  (method: PromiseMethod, context: ClassMethodDecoratorContext): void;
  <Method extends PromiseMethod>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): void;
}

type Reader = Pick<Annotation<TransactionalOptions>, keyof Annotation>;

export const DEFAULT_MANAGER = 'transactionManager';
const RULES = { ...OPTION_RULES, manager: aName };
const adviceTokens = new Map<string, NamedToken<object>>();

/** Stands for the aspect of the manager that has this name, in any container. */
export function adviceToken(manager: string): NamedToken<object> {
  if (!adviceTokens.has(manager)) {
    const suffix = manager === DEFAULT_MANAGER ? '' : `:${manager}`;
    adviceTokens.set(manager, token(`TransactionAdvice${suffix}`));
  }
  return adviceTokens.get(manager)!;
}

/**
 * Runs a method, or each method of a class, in a transaction. It is also a pointcut.
 *
 * @example
 * @Transactional({ isolation: 'SERIALIZABLE' })
 * async transfer(from: number, to: number, amount: number) {}
 */
export const Transactional = createAnnotation<TransactionalOptions>('Transactional', {
  targets: ['class', 'method'],
  requiresAdvice: true,
  check({ value, method, fromClass, has }) {
    const place = `@Transactional on ${fromClass ? method.type.name : method.signature}`;
    try {
      checkOptions(place, value, RULES);
      if (method.isGenerator) {
        throw notAsynchronous(method.signature, 'is a generator, which runs after its call ends');
      }
    } catch (error) {
      return error as ProxybeansError;
    }
    const { manager } = value;
    if (has(adviceToken(manager ?? DEFAULT_MANAGER))) return undefined;
    return toProblem({
      code: 'NO_TRANSACTION_MANAGER',
      fact: `${place} needs a transaction manager ${manager ? `named '${manager}'` : 'with no name'}, and none is registered.`,
      fix: `Register one, as in container.register(postgres(pool${manager ? `, { name: '${manager}' }` : ''})).`,
    });
  },
}) as unknown as Reader & ((options?: TransactionalOptions) => TransactionalDecorator);
