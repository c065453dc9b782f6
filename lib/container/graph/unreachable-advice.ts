import { isAnnotationMark } from '../../annotation/annotation.js';
import { memberName, nameOf, type Class, type MemberKey } from '../../annotation/classes.js';
import { marksAt } from '../../annotation/lookup.js';
import type { Mark, MarkRecord } from '../../annotation/records.js';
import { servesAsInterceptor } from '../../aop/intercept.js';
import type { Fault } from '../../errors/report.js';
import { BEAN, POST_CONSTRUCT, PRE_DESTROY } from '../declarations/members.js';
import { BeanPostProcessor } from '../declarations/post-processor.js';
import { ASPECT, hasStereotype } from '../declarations/stereotypes.js';
import { isBuilt, type BeanDefinition } from '../definitions/definition.js';

export type Role = 'aspect' | 'interceptor';

/** Why no advice runs on a bean, whatever the pointcuts say. */
export interface Exemption {
  /** Follows the bean's name in a sentence. */
  readonly reason: string;
  readonly fix: string;
}

/** A method that the container calls on the bare object. */
export interface BareCall {
  /** Such as `a @PostConstruct method`. */
  readonly what: string;
  readonly fix: string;
}

const THROUGH_PROXY =
  'Move the work to another method, and call that one through AopContext.currentProxy(this).';

export function roleOf(type: Class): Role | undefined {
  if (hasStereotype(type, ASPECT)) return 'aspect';
  return servesAsInterceptor(type) ? 'interceptor' : undefined;
}

export function exemptionOf(
  { kind, proxied }: BeanDefinition,
  role: Role | undefined,
): Exemption | undefined {
  if (role !== undefined) {
    return {
      reason: `is an ${role}, and ${role}s are never advised`,
      fix: 'Move the method to an ordinary bean, and inject that one.',
    };
  }
  if (proxied) return undefined;
  if (isBuilt({ kind })) {
    return {
      reason: 'has proxy: false',
      fix: 'Remove proxy: false. If a base class has it, give the class its own @Injectable().',
    };
  }
  return {
    reason: 'is a value, and values are handed out without a proxy',
    fix: 'Provide it with useClass or useFactory.',
  };
}

export function bareCallOf(
  { binding, scope }: BeanDefinition,
  type: Class,
  key: MemberKey,
): BareCall | undefined {
  const marks = marksAt(type, key);
  const hook = (name: string, instead: string): BareCall => ({
    what: `a @${name} method`,
    fix:
      scope === 'singleton' && !binding
        ? `Use @${instead}(), which is called through the proxy. Or: ${THROUGH_PROXY}`
        : THROUGH_PROXY,
  });
  if (marks.includes(POST_CONSTRUCT)) return hook(POST_CONSTRUCT.name, 'OnStart');
  if (marks.includes(PRE_DESTROY)) return hook(PRE_DESTROY.name, 'OnStop');
  if (binding?.hooks.postConstruct.includes(key)) return hook('postConstruct', 'OnStart');
  if (binding?.hooks.preDestroy.includes(key)) return hook('preDestroy', 'OnStop');
  if (marks.includes(BEAN)) return { what: 'a @Bean method', fix: THROUGH_PROXY };
  const isProcessing =
    (key === 'beforeInit' || key === 'afterInit') && type.prototype instanceof BeanPostProcessor;
  return isProcessing ? { what: `a post-processor's ${key}`, fix: THROUGH_PROXY } : undefined;
}

function requiresAdvice(mark: Mark): boolean {
  return isAnnotationMark(mark) && mark.requiresAdvice;
}

/**
 * The annotations, such as `@Transactional`, that stand where no advice can run. A value may be a
 * test's stand-in, and a factory may hand on a bean that has its proxy, so neither is refused on
 * the strength of its class alone.
 */
export function unreachableAdvice(
  definition: BeanDefinition,
  type: Class,
  records: readonly MarkRecord[],
  isBuiltFromType: boolean,
): Fault[] {
  const uses = isBuilt(definition) ? records.filter(({ mark }) => requiresAdvice(mark)) : [];
  if (uses.length === 0) return [];
  const exemption = exemptionOf(definition, roleOf(type));
  if (exemption && !isBuiltFromType) return [];
  const faults = uses.flatMap(({ mark, member }) => {
    const call = member === undefined ? undefined : bareCallOf(definition, type, member);
    const { reason, fix } = exemption
      ? { ...exemption, reason: `${definition.label} ${exemption.reason}` }
      : { ...call, reason: `the container calls ${call?.what} without advice` };
    if (fix === undefined || !marksAt(type, member).includes(mark)) return [];
    const place = member === undefined ? nameOf(type) : `${nameOf(type)}.${memberName(member)}`;
    const fact = `@${mark.name} on ${place} has no effect: ${reason}.`;
    return [[fact, { code: 'INVALID_DECORATOR', fact, fix }] as const];
  });
  return [...new Map(faults).values()];
}
