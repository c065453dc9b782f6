import { isAnnotationMark } from '../../annotation/annotation.js';
import { isClass, lineage, nameOf, type Class } from '../../annotation/classes.js';
import { generatedFrom } from '../../annotation/generated-subclass.js';
import { ownRecords, ownRecordsOf, type Mark } from '../../annotation/records.js';
import { missingParentheses, recorder } from '../../annotation/recorder.js';
import type { Decorator } from '../../annotation/site.js';
import { INTERCEPT } from '../../aop/intercept.js';
import { aBoolean, anArray, checkOptions, type Rule } from '../../errors/arguments.js';
import { BEAN_OPTION_RULES, type BeanOptions, type DeclaredOptions } from './bean-options.js';
import { noteDeclared, wasGiven } from './declared-classes.js';
import type { Deps, ExtraDeps, ResolvedAll } from './dependency.js';
import type { Provider } from './provider.js';

export interface AspectOptions extends BeanOptions {
  /** Wins ties of `order`, wherever it was registered. Transactions are placed this way. */
  leading?: boolean;
  /** Its around-advice answers some calls from a cache, so `inspect()` warns of guards inside it. */
  caching?: boolean;
}

const CONFIGURATION_OPTIONS = ['name', 'lazy', 'dependsOn', 'profile', 'when'] as const;

export interface ConfigurationOptions extends Pick<
  BeanOptions,
  (typeof CONFIGURATION_OPTIONS)[number]
> {
  /** Providers to register with it, each once. If its condition fails, they are skipped too. */
  imports?: readonly Provider[];
}

type StereotypeOptions = DeclaredOptions & AspectOptions & ConfigurationOptions;

/** A class decorator that fits only a constructor which takes what `D` resolves to. */
export type StereotypeDecorator<D extends Deps> = <Args extends readonly unknown[]>(
  type: (abstract new (...args: Args) => unknown) &
    (abstract new (...args: ResolvedAll<D>) => unknown) &
    NoInfer<ExtraDeps<Args, D>>,
  context?: ClassDecoratorContext,
) => void;

/** Makes a class a bean. */
export interface Stereotype<Options> {
  <const D extends Deps>(options: Options & { deps: D }): StereotypeDecorator<D>;
  (
    options?: Options & { deps?: undefined },
  ): (type: Class, context?: ClassDecoratorContext) => void;
}

function markNamed(name: string): Mark<StereotypeOptions> {
  return { name, targets: ['class'], inherited: true };
}

const INJECTABLE = markNamed('Injectable');
export const ASPECT = markNamed('Aspect');
export const CONFIGURATION = markNamed('Configuration');
const STEREOTYPES = [INJECTABLE, ASPECT, CONFIGURATION];

function stereotype<Options>(mark: Mark, rules: Record<string, Rule>): Stereotype<Options> {
  return (...args: unknown[]): Decorator => {
    if (isClass(args[0])) throw missingParentheses(mark, nameOf(args[0]));
    const decorator = recorder(mark, args, (place) => {
      checkOptions(place, args[0], rules);
      return args[0] ?? {};
    });
    return (target, ...rest) => {
      decorator(target, ...rest);
      if (mark === INJECTABLE && isClass(target)) noteDeclared(target);
    };
  };
}

/**
 * Makes a class a bean. It is registered on first need.
 *
 * @example
 * @Injectable({ scope: 'request', deps: [Stock, optional(Mailer)] })
 * class Checkout { constructor(stock: Stock, mailer?: Mailer) {} }
 */
export const Injectable: Stereotype<BeanOptions> = stereotype(INJECTABLE, BEAN_OPTION_RULES);

/** Makes a class a bean whose methods are advice. It takes effect once it is registered. */
export const Aspect: Stereotype<AspectOptions> = stereotype(ASPECT, {
  ...BEAN_OPTION_RULES,
  leading: aBoolean,
  caching: aBoolean,
});

/** Makes a class a singleton whose `@Bean` methods are factories, once it is registered. */
export const Configuration: Stereotype<ConfigurationOptions> = stereotype(CONFIGURATION, {
  deps: anArray,
  ...Object.fromEntries(CONFIGURATION_OPTIONS.map((key) => [key, BEAN_OPTION_RULES[key]])),
  imports: anArray,
});

/** The options that a class's own decorators give, or nothing if it has none of them. */
export function ownOptions(type: Class): StereotypeOptions | undefined {
  let merged: StereotypeOptions | undefined;
  for (const mark of STEREOTYPES) {
    for (const { value } of ownRecordsOf(type, mark))
      merged = merged ? { ...merged, ...value } : value;
  }
  return merged;
}

/**
 * The options of a class, or of the one that a decorator has replaced by it. A base that has been
 * registered itself was not replaced, since the program still has it.
 */
export function declaredOptions(type: Class): StereotypeOptions | undefined {
  const own = ownOptions(type);
  const replaced = own ? undefined : generatedFrom(type);
  if (replaced === undefined || wasGiven(replaced)) return own;
  const options = declaredOptions(replaced);
  // Its constructor is found by way of its bases, as any subclass's is.
  return options && { ...options, deps: undefined, ...(asksForAdvice(type) && { proxy: true }) };
}

function asksForAdvice(type: Class): boolean {
  return ownRecords(type).some(
    ({ mark }) => mark === INTERCEPT || (isAnnotationMark(mark) && mark.requiresAdvice),
  );
}

/**
 * A subclass with no decorator of its own keeps its base's scope and place, but not its identity.
 * It keeps `proxy: false` unless it asks for advice itself.
 */
export function optionsOf(type: Class): StereotypeOptions {
  const levels = lineage(type);
  for (const [depth, level] of levels.entries()) {
    const options = declaredOptions(level);
    if (options === undefined) continue;
    if (level === type) return options;
    const { scope, exposeProxy, lazy, order, leading, caching } = options;
    const proxy = levels.slice(0, depth).some(asksForAdvice) ? undefined : options.proxy;
    return { scope, proxy, exposeProxy, lazy, order, leading, caching };
  }
  return {};
}

export function hasStereotype(type: Class | undefined, mark: Mark): boolean {
  return type !== undefined && lineage(type).some((level) => ownRecordsOf(level, mark).length > 0);
}
