import { isAnnotationMark, type AnnotationMark } from '../../annotation/annotation.js';
import { methodsOf, type BeanMethod } from '../../annotation/bean-method.js';
import { memberName, nameOf, type Class } from '../../annotation/classes.js';
import { allRecords, recordsAt } from '../../annotation/lookup.js';
import type { MarkRecord } from '../../annotation/records.js';
import { isAdviceMark } from '../../aop/advice-decorators.js';
import type { Fault } from '../../errors/report.js';
import { ON_START, ON_STOP } from '../declarations/lifecycle-hooks.js';
import { BEAN } from '../declarations/members.js';
import { ASPECT, CONFIGURATION, hasStereotype } from '../declarations/stereotypes.js';
import type { Definition } from '../definitions/definition.js';

function homeless(type: Class, { mark, member }: MarkRecord, stereotype: string): Fault {
  return {
    code: 'INVALID_DECORATOR',
    fact: `@${mark.name} on ${nameOf(type)}.${memberName(member!)} has no effect: the class is not registered as ${stereotype}.`,
    cure: `Pass the class itself, marked ${stereotype}, to container.register(). A factory shows its class too late.`,
  };
}

function checkFaults(
  mark: AnnotationMark,
  methods: readonly BeanMethod[],
  has: (token: object) => boolean,
): Fault[] {
  const reportedForClass = new Set<string>();
  return methods.flatMap((method) => {
    const fromClass = recordsAt(method.type, mark, method.key).length === 0;
    if (fromClass && typeof method.key === 'symbol') return [];
    return method.annotations(mark.annotation).flatMap((value) => {
      const complaint = mark.check!({ value, method, fromClass, has });
      if (!complaint || (fromClass && reportedForClass.has(complaint.code))) return [];
      if (fromClass) reportedForClass.add(complaint.code);
      return [{ code: complaint.code, fact: complaint.message }];
    });
  });
}

function notASingleton({ scope }: Definition, type: Class, { mark, member }: MarkRecord): Fault {
  const instead = mark === ON_START ? '@PostConstruct()' : '@PreDestroy()';
  return {
    code: 'INVALID_DECORATOR',
    fact: `@${mark.name} on ${nameOf(type)}.${memberName(member!)} has no effect: it is for singletons, and the bean is ${String(scope)}-scoped.`,
    cure: `Make the bean a singleton, or use ${instead}.`,
  };
}

/** Decorators in a bean's class that cannot do what they say. */
export function classFaults(
  definition: Definition,
  type: Class,
  has: (token: object) => boolean,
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
  const checked = [...new Set(records.map(({ mark }) => mark))]
    .filter(isAnnotationMark)
    .filter((mark) => mark.check);
  if (checked.length === 0 || !definition.proxied) return faults;
  const methods = methodsOf(definition.name, type);
  return [...faults, ...checked.flatMap((mark) => checkFaults(mark, methods, has))];
}
