import { prototypeMethod } from '../../annotation/bean-method.js';
import {
  classOf,
  isAsyncFunction,
  isClass,
  lineage,
  memberName,
  nameOf,
} from '../../annotation/classes.js';
import type { Class, MemberKey } from '../../annotation/classes.js';
import { memberRecords } from '../../annotation/lookup.js';
import { getTarget } from '../../aop/proxy-control.js';
import { toError } from '../../errors/report.js';
import type { DeclaredOptions } from '../declarations/bean-options.js';
import { BEAN } from '../declarations/members.js';
import { ownOptions } from '../declarations/stereotypes.js';
import type { Identifier } from '../declarations/token.js';
import { switchedOff, unmetBy, type Conditions, type SwitchedOff } from './conditions.js';
import { define, DefinitionReference, type BeanDefinition, type FieldPoint } from './definition.js';
import { declaredParameters, frozen, LEFT_OUT } from './injection-points.js';

type BeanMethodOptions = DeclaredOptions & { provide: Identifier };

function beanMethodDefinition(
  owner: DefinitionReference,
  type: Class,
  key: MemberKey,
  options: BeanMethodOptions,
): BeanDefinition {
  const { provide } = options;
  const body = prototypeMethod(type.prototype as object, key)!;
  const declaring = lineage(type).find((level) => Object.hasOwn(level.prototype as object, key))!;
  const signature = `${nameOf(type)}.${memberName(key)}`;
  const parameters = declaredParameters(signature, declaring, key, body.length, options.deps);
  return define(provide, options, {
    kind: 'factory',
    factory: body,
    type: isClass(provide) ? provide : undefined,
    parameters: [{ place: `the class of ${signature}`, dependency: owner }, ...parameters],
    create: ([configuration, ...args]) => {
      const target = getTarget(configuration as object);
      // The object's own property leads back to the container; the prototype has the recipe.
      const recipe = prototypeMethod(classOf(target).prototype as object, key) ?? body;
      // As in Spring, the arguments of a call to a prototype's method replace the injected ones.
      const given = args.slice(parameters.length);
      return Reflect.apply(recipe, target, given.length > 0 ? given : args);
    },
  });
}

/** Shadows a bean method on the object itself, which is what catches self-calls. */
function shadowingPoint(
  type: Class,
  key: MemberKey,
  bean: BeanDefinition | SwitchedOff,
): FieldPoint {
  const maker = isAsyncFunction(prototypeMethod(type.prototype as object, key)) ? 'async' : 'sync';
  const signature = `${nameOf(type)}.${memberName(key)}`;
  const absent = (): never => {
    throw toError({
      code: 'MISSING_BEAN',
      fact: `${signature} was called, but ${(bean as SwitchedOff).reason}.`,
      fix: 'Take the bean as an optional(token) parameter instead.',
    });
  };
  return {
    key,
    place: `bean method ${memberName(key)}`,
    dependency: 'reason' in bean ? LEFT_OUT : new DefinitionReference(() => bean, maker),
    assign: (target, make) => {
      const descriptor = { value: make ?? absent, configurable: true, writable: true };
      if (Reflect.defineProperty(target, key, descriptor)) return;
      throw frozen(type, `calls to ${signature} cannot be led to the managed bean`);
    },
  };
}

function beanMethods(type: Class): { key: MemberKey; options: BeanMethodOptions }[] {
  return memberRecords(type, BEAN).map(({ member, value }) => ({
    key: member!,
    options: { ...value, name: value.name ?? memberName(member!) },
  }));
}

/** The beans of a configuration class that is itself left out. */
export function switchedOffMethods(owner: SwitchedOff, type: Class): SwitchedOff[] {
  const unmet = unmetBy(owner, 'a @Bean method of');
  return beanMethods(type).map(({ options }) =>
    switchedOff(options.provide, options.provide, options, unmet),
  );
}

/** A configuration class's definition followed by those of its `@Bean` methods, and the methods left out. */
export function withBeanMethods(
  plain: BeanDefinition,
  type: Class,
  conditions: Conditions,
): { definitions: BeanDefinition[]; switchedOff: SwitchedOff[] } {
  const owner = new DefinitionReference(() => configuration);
  const methods = beanMethods(type).map(({ key, options }) => {
    const { provide } = options;
    const unmet = conditions.unmet(`${nameOf(type)}.${memberName(key)}`, options);
    const bean = unmet
      ? switchedOff(provide, provide, options, unmet)
      : beanMethodDefinition(owner, type, key, { lazy: plain.lazy, ...options });
    return { key, bean };
  });
  const shadows = methods.map(({ key, bean }) => shadowingPoint(type, key, bean));
  const configuration: BeanDefinition = { ...plain, fields: [...plain.fields, ...shadows] };
  return {
    definitions: [configuration, ...methods.flatMap(({ bean }) => ('reason' in bean ? [] : bean))],
    switchedOff: methods.flatMap(({ bean }) => ('reason' in bean ? bean : [])),
  };
}

/** What a configuration class imports, its base classes' imports first. */
export function importsOf(type: Class): unknown[] {
  return lineage(type)
    .reverse()
    .flatMap((level): readonly unknown[] => ownOptions(level)?.imports ?? []);
}
