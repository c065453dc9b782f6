import { checkFaults } from '../annotation/annotation-faults.js';
import { isAnnotationMark } from '../annotation/annotation.js';
import { methodsOf } from '../annotation/bean-method.js';
import { classOf, hasClassSyntax, isObject, nameOf, prototypeOf } from '../annotation/classes.js';
import type { Class } from '../annotation/classes.js';
import { allRecords } from '../annotation/lookup.js';
import { lostDecorators } from '../annotation/lost-decorators.js';
import { checkArgument, invalidArgument, type Rule } from '../errors/arguments.js';
import { report, toProblem } from '../errors/report.js';
import { isClassless, proxyFactory } from './create-proxy.js';
import { interceptorAdvisor, interceptorClassesOf, useInterceptor } from './intercept.js';
import type { Interceptor, InterceptorObject } from './join-point.js';
import { MethodTable } from './method-table.js';
import { isProxy } from './proxy-control.js';
import { isBinary } from './proxy-kind.js';
import { Weaver } from './weaver.js';

const anObjectWithMethods: Rule = {
  expected:
    'an object whose methods are to be advised: not a class, a plain function or binary data',
  accepts: (value) =>
    typeof value === 'function'
      ? !hasClassSyntax(value) && Object.values(value).some((part) => typeof part === 'function')
      : isObject(value) && !isBinary(value),
};

function needsContainer(type: Class): never {
  throw invalidArgument(
    `advise() cannot build the interceptor ${nameOf(type)}, which is a class.`,
    `Use an instance, new ${nameOf(type)}(), or get the object from a container.`,
  );
}

/** Refuses a class whose decorators would do nothing here. */
function checkDecorators(name: string, type: Class): void {
  interceptorClassesOf(type).forEach(needsContainer);
  const marks = [...new Set(allRecords(type).map(({ mark }) => mark))].filter(isAnnotationMark);
  const methods = methodsOf(name, type);
  const complaints = marks.flatMap((mark) => checkFaults(mark, methods, () => false));
  const faults = [...lostDecorators(type), ...complaints];
  if (faults.length === 0) return;
  const problems = faults.map((fault) => toProblem(fault));
  throw report(`advise() has no container to serve the decorators of ${nameOf(type)}`, problems);
}

/**
 * Puts an object behind a proxy, with no container. Every method runs the interceptors, the first
 * outermost, and then the object's own `@Intercept` functions.
 *
 * @example
 * const stock = advise(new Stock(), logged, timed);
 */
export function advise<T extends object>(
  object: T,
  ...interceptors: (Interceptor | InterceptorObject)[]
): T {
  checkArgument('The object given to advise()', object, anObjectWithMethods);
  const uses = interceptors.map((each) => useInterceptor('advise()', each, undefined));
  const advisors = uses.map((use) =>
    interceptorAdvisor(use, 'container.intercept', needsContainer),
  );
  const type = isClassless(object) ? Object : classOf(object);
  const beanName = nameOf(type).replace(/^./, (initial) => initial.toLowerCase());
  // A proxy acts on its class's decorators already.
  const isAdvised = isProxy(object);
  if (!isAdvised) checkDecorators(beanName, type);
  const weaver = new Weaver(true, { advisors: () => advisors, findInterceptor: needsContainer });
  const table = new MethodTable(weaver, {
    beanName,
    type,
    prototype: prototypeOf(object),
    injectedFields: [],
    isAspect: false,
    isSingleton: true,
    isStandalone: true,
    wrapsProxy: isAdvised,
  });
  return proxyFactory(table, object, false)(object, []) as T;
}
