import { isAnnotationMark } from '../../annotation/annotation.js';
import { methodsOf } from '../../annotation/bean-method.js';
import { allRecords } from '../../annotation/lookup.js';
import { INTERCEPT } from '../../aop/intercept.js';
import { ProxybeansError } from '../../errors/proxybeans-error.js';
import { report } from '../../errors/report.js';
import type { BeanDefinition } from '../definitions/definition.js';
import { bareCallOf, roleOf } from '../graph/unreachable-advice.js';
import type { Resolver } from '../resolution/resolver.js';
import { skippedAdviceWarnings } from './bean-warnings.js';
import { Chains } from './chains.js';
import { absentBeans, deadAdvisors } from './dead-pointcuts.js';
import { inspect } from './inspect.js';
import { countMatches, pointcutWarnings } from './pointcut-warnings.js';
import type { Warning } from './reports.js';
import { analyzeBeans } from './analyzed-bean.js';

/** What a factory makes can prove these wrong. */
const PROVISIONAL: readonly Warning['code'][] = [
  'UNMATCHED_POINTCUT',
  'UNKNOWN_NAME',
  'UNUSED_ANNOTATION',
];

/** Whether a bean has `@Intercept` or an annotation where no advice can run. */
function maySkipAdvice(resolver: Resolver, definition: BeanDefinition): boolean {
  const type = resolver.typeOf(definition);
  if (type === undefined) return false;
  const asking = allRecords(type).filter(
    ({ mark }) => mark === INTERCEPT || isAnnotationMark(mark),
  );
  if (asking.length === 0) return false;
  // A value that overrides a bean is a test's stand-in.
  if (definition.kind === 'value') return !resolver.registry.isOverride(definition);
  if (!definition.proxied || roleOf(type)) return true;
  const isOnClass = asking.some(({ member }) => member === undefined);
  if (isOnClass && methodsOf(definition.name, type).some((each) => each.isGenerator)) return true;
  return asking.some(({ member }) => member !== undefined && bareCallOf(definition, type, member));
}

/** Chains are worked out only for the few beans in question, so a sound container pays little. */
function certainWarnings(resolver: Resolver): Warning[] {
  const nodes = [...resolver.graph.nodes.values()];
  const suspects = nodes.filter(({ definition }) => maySkipAdvice(resolver, definition));
  const chains = new Chains(resolver);
  const dead = deadAdvisors(resolver, chains.advisors);
  const beans = dead.length > 0 ? analyzeBeans(resolver, nodes, chains) : undefined;
  return [
    ...(beans ? pointcutWarnings(dead, countMatches(beans), beans, absentBeans(resolver)) : []),
    ...skippedAdviceWarnings(
      analyzeBeans(resolver, suspects, chains).filter(({ isOpaque }) => !isOpaque),
    ),
  ];
}

function refuse(warnings: readonly Warning[]): void {
  if (warnings.length > 0) throw report('Cannot start the container in strict mode', warnings);
}

/**
 * For `start()`, before it builds anything. It gives the function to call once the singletons are
 * built, and their classes known. With `strict` either step throws on a warning. Without it, advice
 * that is certain to be skipped becomes a process warning.
 */
export function checkWarnings(resolver: Resolver, strict: boolean): () => void {
  if (!strict) {
    return () => {
      for (const { code, message } of certainWarnings(resolver))
        process.emitWarning(new ProxybeansError(code, message));
    };
  }
  const { beans, warnings } = inspect(resolver);
  const isSettled = !beans.some(({ provisional }) => provisional);
  if (isSettled || warnings.some(({ code }) => !PROVISIONAL.includes(code))) refuse(warnings);
  return () => isSettled || refuse(inspect(resolver).warnings);
}
