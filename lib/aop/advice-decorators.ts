import { aClass, type Class } from '../annotation/classes.js';
import { memberRecords } from '../annotation/lookup.js';
import type { Mark, MarkRecord } from '../annotation/records.js';
import { recorder } from '../annotation/recorder.js';
import type { Decorator } from '../annotation/site.js';
import { checkOptions } from '../errors/arguments.js';
import type { Pointcut } from '../pointcut/pointcut.js';
import { ADVICE_KINDS, type AdviceKind } from './advisor.js';

export interface AdviceDeclaration {
  readonly kind: AdviceKind;
  readonly pointcut: Pointcut;
  readonly errorType: Class | undefined;
}

const MARKS = ADVICE_KINDS.map((kind): Mark<AdviceDeclaration> => {
  const name = kind[0]!.toUpperCase() + kind.slice(1);
  return { name, targets: ['method'], inherited: true, repeatable: true };
});

function declare(kind: AdviceKind, args: readonly unknown[]): Decorator {
  const mark = MARKS[ADVICE_KINDS.indexOf(kind)]!;
  const [pointcut, options] = args as [Pointcut, { type?: Class }?];
  return recorder(mark, args, (place) => {
    checkOptions(place, options, kind === 'afterThrowing' ? { type: aClass } : {});
    return { kind, pointcut, errorType: options?.type };
  });
}

export function isAdviceMark(mark: Mark): boolean {
  return (MARKS as Mark[]).includes(mark);
}

/** An aspect's advice from the outside in: by kind, then in declaration order. */
export function declaredAdvice(type: Class): MarkRecord<AdviceDeclaration>[] {
  return MARKS.flatMap((mark) => memberRecords(type, mark));
}

/** Runs in place of the call. The method gets an `Invocation`, and calls `proceed()` to go on. */
export function Around(...args: [pointcut: Pointcut]): Decorator {
  return declare('around', args);
}

/** Runs before the call. The method gets a `JoinPoint`; if it throws, the call does not run. */
export function Before(...args: [pointcut: Pointcut]): Decorator {
  return declare('before', args);
}

/** Runs when the call has ended, either way. The method gets a `JoinPoint`. */
export function After(...args: [pointcut: Pointcut]): Decorator {
  return declare('after', args);
}

/** Runs when the call has succeeded. The method gets a `JoinPoint` and the result. */
export function AfterReturning(...args: [pointcut: Pointcut]): Decorator {
  return declare('afterReturning', args);
}

/** Runs when the call has failed. The method gets a `JoinPoint` and the error, which goes on. */
export function AfterThrowing(
  ...args: [pointcut: Pointcut, options?: { type?: Class }]
): Decorator {
  return declare('afterThrowing', args);
}
