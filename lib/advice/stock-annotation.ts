import { checkOptions, type Rule } from '../errors/arguments.js';
import { toProblem, type Fault } from '../errors/report.js';
import { createAnnotation, pointcut, ProxybeansError } from '../index.js';
import type { Annotation, MethodInfo, NamedToken, PointcutMatcher } from '../index.js';

/** A function of the call's arguments. Give its parameters the method's types. */
export type FromArguments<T> = (...args: never[]) => T;

export function applyTo<T>(args: readonly unknown[], compute: FromArguments<T>): T {
  return compute(...(args as never[]));
}

export const aCount: Rule = {
  expected: 'a whole number, at least 1',
  accepts: (value) => Number.isSafeInteger(value) && (value as number) >= 1,
};

export function hasMethods(value: unknown, ...names: string[]): boolean {
  return names.every((name) => typeof Reflect.get(Object(value) as object, name) === 'function');
}

interface Description<T> {
  readonly name: string;
  /** The function that makes the advice, and the token that registering it provides. */
  readonly factory: string;
  readonly token: NamedToken;
  readonly repeatable?: boolean;
  /**
   * A generator's body runs after the call, so by default it is refused. With `'skippedByClass'` a
   * class's annotation leaves it out instead.
   */
  readonly generators?: 'allowed' | 'skippedByClass';
  readonly rules: Record<keyof T, Rule>;
  /** Looks further, once each option is valid by itself. */
  readonly faultOf?: (options: T, method: MethodInfo, place: string) => Fault | undefined;
}

/** An annotation whose every use is checked in validation, so that none is silently without effect. */
export function stockAnnotation<T extends object>(description: Description<T>): Annotation<T> {
  const { name, factory, token, repeatable, generators, rules, faultOf } = description;
  return createAnnotation<T>(name, {
    targets: ['class', 'method'],
    repeatable,
    requiresAdvice: true,
    check: ({ value, method, fromClass, has }) => {
      const place = `@${name} on ${fromClass ? method.type.name : method.signature}`;
      try {
        checkOptions(place, value, rules);
      } catch (error) {
        if (error instanceof ProxybeansError) return error;
        throw error;
      }
      if (!has(token)) {
        return toProblem({
          code: 'MISSING_ADVICE',
          fact: `${place} has no effect: its advice is not registered.`,
          fix: `Call container.register(${factory}()), with ${factory} from 'proxybeans/advice'.`,
        });
      }
      const mayBeGenerator = generators === 'skippedByClass' ? fromClass : generators === 'allowed';
      if (method.isGenerator && !mayBeGenerator) {
        return toProblem({
          code: 'INVALID_DECORATOR',
          fact: `@${name} on ${method.signature} is on a generator, whose body runs after the call has returned.`,
          fix: 'Move it to a method that the generator calls through a proxy, or return an array.',
        });
      }
      const fault = faultOf?.(value, method, place);
      return fault && toProblem(fault);
    },
  });
}

/** The methods that an annotation advises. On a class it skips generators. */
export function advisedBy<T>(annotation: Annotation<T>): PointcutMatcher {
  return pointcut.annotated(annotation).not(
    pointcut.where(function isGenerator(method) {
      return method.isGenerator;
    }),
  );
}
