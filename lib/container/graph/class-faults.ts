import { isAnnotationMark, type AnnotationMark } from '../../annotation/annotation.js';
import { checkFaults } from '../../annotation/annotation-faults.js';
import {
  isGeneratorFunction,
  methodsOf,
  prototypeMethod,
  type BeanMethod,
} from '../../annotation/bean-method.js';
import { memberName, nameOf, type Class } from '../../annotation/classes.js';
import { allRecords } from '../../annotation/lookup.js';
import { lostDecorators } from '../../annotation/lost-decorators.js';
import type { Mark, MarkRecord } from '../../annotation/records.js';
import { isAdviceMark } from '../../aop/advice-decorators.js';
import type { Fault } from '../../errors/report.js';
import { ON_START, ON_STOP } from '../declarations/lifecycle-hooks.js';
import { BEAN, EVENT_LISTENER, POST_CONSTRUCT, PRE_DESTROY } from '../declarations/members.js';
import { ASPECT, CONFIGURATION, hasStereotype } from '../declarations/stereotypes.js';
import { isIdentifier } from '../declarations/token.js';
import type { SwitchedOff } from '../definitions/conditions.js';
import { isBuilt, type BeanDefinition } from '../definitions/definition.js';
import type { Registry } from '../definitions/registry.js';
import { unreadDecorators } from '../inversify/unread-decorators.js';
import { isAvailable } from './candidate-selector.js';
import { switchedOffLines } from './lookup-faults.js';
import { unreachableAdvice } from './unreachable-advice.js';

function homeless(type: Class, { mark, member }: MarkRecord, stereotype: string): Fault {
  return {
    code: 'INVALID_DECORATOR',
    fact: `@${mark.name} on ${nameOf(type)}.${memberName(member!)} has no effect: the class is not registered as ${stereotype}.`,
    fix: `Pass the class itself, marked ${stereotype}, to container.register(). A factory shows its class too late.`,
  };
}

/** What an annotation's check misses may be registered, and left out by a condition. */
function annotationFaults(
  registry: Registry,
  mark: AnnotationMark,
  methods: readonly BeanMethod[],
): Fault[] {
  const off = new Set<SwitchedOff>();
  const faults = checkFaults(mark, methods, (token) => {
    if (isAvailable(registry, token)) return true;
    for (const bean of isIdentifier(token) ? registry.switchedOffFor(token) : []) off.add(bean);
    return false;
  });
  return faults.map((fault) => ({ ...fault, details: switchedOffLines([...off]) }));
}

function notASingleton(
  { scope }: BeanDefinition,
  type: Class,
  { mark, member }: MarkRecord,
): Fault {
  const instead = mark === ON_START ? '@PostConstruct()' : '@PreDestroy()';
  return {
    code: 'INVALID_DECORATOR',
    fact: `@${mark.name} on ${nameOf(type)}.${memberName(member!)} has no effect: it is for singletons, and the bean is ${String(scope)}-scoped.`,
    fix: `Make the bean a singleton, or use ${instead}.`,
  };
}

/** The container calls these methods, and never iterates their results. */
const CALLBACKS: readonly Mark[] = [POST_CONSTRUCT, PRE_DESTROY, ON_START, ON_STOP, EVENT_LISTENER];

function generatorCallbacks(type: Class, records: readonly MarkRecord[]): Fault[] {
  return records
    .filter(({ mark }) => CALLBACKS.includes(mark))
    .filter(({ member }) => isGeneratorFunction(prototypeMethod(type.prototype as object, member!)))
    .map(({ mark, member }) => ({
      code: 'INVALID_DECORATOR',
      fact: `@${mark.name} on ${nameOf(type)}.${memberName(member!)} has no effect: it is a generator, whose body runs only when it is iterated.`,
      fix: 'Make it an ordinary or async method.',
    }));
}

/** For a class that first shows once `start()` has gone through the annotations. */
export function lateAnnotations(definition: BeanDefinition, type: Class): Fault[] {
  if (definition.assisted || !isBuilt(definition)) return [];
  const names = allRecords(type)
    .filter(({ mark }) => isAnnotationMark(mark) && mark.effect)
    .map(({ mark }) => mark.name);
  return [...new Set(names)].map((name) => ({
    code: 'INVALID_DECORATOR',
    fact: `@${name} in ${nameOf(type)} has no effect: the container started before it knew of the class.`,
    fix:
      definition.kind === 'class'
        ? `Call container.register(${nameOf(type)}) before start().`
        : "Give the class as the factory's token, or provide it with useClass.",
  }));
}

/**
 * Decorators in a bean's class that cannot do what they say. A factory's class is only assumed until
 * `isBuiltFromType`.
 */
export function classFaults(
  registry: Registry,
  definition: BeanDefinition,
  type: Class,
  isBuiltFromType = definition.kind === 'class',
): Fault[] {
  const records = allRecords(type);
  const faults: Fault[] = [];
  const advice = records.find(({ mark }) => isAdviceMark(mark));
  if (advice && !hasStereotype(definition.type, ASPECT))
    faults.push(homeless(type, advice, '@Aspect()'));
  const beanMethod = records.find(({ mark }) => mark === BEAN);
  if (
    beanMethod &&
    definition.kind !== 'value' &&
    !(definition.kind === 'class' && hasStereotype(type, CONFIGURATION))
  ) {
    faults.push(homeless(type, beanMethod, '@Configuration()'));
  }
  const phased = records.find(({ mark }) => mark === ON_START || mark === ON_STOP);
  if (phased && definition.scope !== 'singleton')
    faults.push(notASingleton(definition, type, phased));
  faults.push(...unreachableAdvice(definition, type, records, isBuiltFromType));
  if (isBuilt(definition)) {
    faults.push(...lostDecorators(type), ...unreadDecorators(definition, type));
    faults.push(...generatorCallbacks(type, records));
  }
  const checked = [...new Set(records.map(({ mark }) => mark))]
    .filter(isAnnotationMark)
    .filter(({ check, effect }) => check && (definition.proxied || effect));
  if (checked.length === 0) return faults;
  const methods = methodsOf(definition.name, type);
  return [...faults, ...checked.flatMap((mark) => annotationFaults(registry, mark, methods))];
}
