import type { ModulesContainer } from '@nestjs/core';
import { listed, report, toProblem } from '../../errors/report.js';
import { decoratorsOf, isProxy, type Class } from '../../index.js';

type Decorators = ReturnType<typeof decoratorsOf>;

/** Something that Nest hands out, and that no container has seen. */
interface Offender {
  readonly type: Class;
  readonly role: string;
  readonly module: string;
  readonly decorators: Decorators;
}

/** These have done their work on a bean that the container hands out without a proxy. */
const NEED_NO_PROXY =
  /^(Injectable|Aspect|Configuration|Bean|Inject|PostConstruct|PreDestroy|OnStart|OnStop|EventListener)$/;

function* wrappersIn(modules: ModulesContainer) {
  for (const module of modules.values()) {
    const { providers, controllers, injectables, middlewares } = module;
    const roles = {
      provider: providers,
      controller: controllers,
      enhancer: injectables,
      middleware: middlewares,
    };
    for (const [role, wrappers] of Object.entries(roles)) {
      for (const wrapper of wrappers.values())
        yield { module, wrapper, role: wrapper.subtype ?? role };
    }
  }
}

/** Refuses the classes that Nest constructs, whatever their scope. It needs no instances. */
export function refuseDecoratedClasses(modules: ModulesContainer): void {
  refuse(
    [...wrappersIn(modules)].flatMap(({ module, wrapper, role }) => {
      if (wrapper.isNotMetatype) return [];
      const type = wrapper.metatype as Class;
      return { type, role, module: module.name, decorators: decoratorsOf(type) };
    }),
  );
}

/** Refuses what shows only later: middleware, and the bare objects of `useFactory` and `useValue`. */
export function refuseDecoratedObjects(modules: ModulesContainer, ownModule: Class): void {
  refuseDecoratedClasses(modules);
  const wrappers = [...wrappersIn(modules)];
  const beans = new Set<unknown>(
    wrappers
      .filter(({ module }) => module.metatype === ownModule)
      .map(({ wrapper }): unknown => wrapper.instance),
  );
  refuse(
    wrappers.flatMap(({ module, wrapper, role }) => {
      const type = beans.has(wrapper.instance) ? undefined : classOfBare(wrapper.instance);
      if (type === undefined) return [];
      const decorators = decoratorsOf(type).filter(({ name }) => !NEED_NO_PROXY.test(name));
      return { type, role, module: module.name, decorators };
    }),
  );
}

/** Nothing for a bean, or for a test double that has replaced every method. */
function classOfBare(instance: unknown): Class | undefined {
  if (typeof instance !== 'object' || instance === null || isProxy(instance)) return undefined;
  const prototype = Object.getPrototypeOf(instance) as object | null;
  if (typeof prototype?.constructor !== 'function') return undefined;
  const methods = Object.entries(Object.getOwnPropertyDescriptors(prototype)).filter(
    ([key, { value }]) => key !== 'constructor' && typeof value === 'function',
  );
  const isDouble = methods.length > 0 && methods.every(([key]) => Object.hasOwn(instance, key));
  return isDouble ? undefined : (prototype.constructor as Class);
}

function refuse(candidates: readonly Offender[]): void {
  const offenders = new Map(
    candidates.filter(({ decorators }) => decorators.length > 0).map((each) => [each.type, each]),
  );
  if (offenders.size === 0) return;
  throw report('Cannot start the Nest application', [...offenders.values()].map(problemOf));
}

function problemOf({ type: { name }, role, module, decorators }: Offender) {
  const places = decorators.map(
    ({ name: decorator, member }) =>
      `@${decorator} on ${member === undefined ? name : `${name}.${String(member)}`}`,
  );
  return toProblem(
    {
      code: 'BUILT_BY_NEST',
      fact: `The ${role} ${name} of ${module} is not built by the container, so its proxybeans decorators would do nothing.`,
      details: listed('It carries', places),
      fix:
        role === 'provider'
          ? `Take ${name} out of the providers of ${module}, register it with the container, and list it in the exports of ProxybeansModule.forRoot(). If Nest should build it, use only Nest's decorators on it.`
          : `Move the decorated code to a bean, list that in the exports of ProxybeansModule.forRoot(), and inject it into ${name}. Import @Injectable and @Inject from @nestjs/common here.`,
    },
    [name],
  );
}
