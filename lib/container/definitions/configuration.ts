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
import type { Identifier } from '../declarations/token.js';
import { define, DefinitionReference, type Definition, type FieldPoint } from './definition.js';
import { declaredParameters, LEFT_OUT } from './injection-points.js';

function beanMethodDefinition(
  owner: DefinitionReference,
  type: Class,
  key: MemberKey,
  options: DeclaredOptions & { provide: Identifier },
): Definition {
  const { provide } = options;
  const body = prototypeMethod(type.prototype as object, key)!;
  const declaring = lineage(type).find((level) => Object.hasOwn(level.prototype as object, key))!;
  const signature = `${nameOf(type)}.${memberName(key)}`;
  const parameters = declaredParameters(signature, declaring, key, body.length, options.deps);
  return define(
    provide,
    { name: memberName(key), ...options },
    {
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
    },
  );
}

/** Shadows a bean method on the object itself, which is what catches self-calls. */
function shadowingPoint(type: Class, key: MemberKey, bean: Definition | undefined): FieldPoint {
  const maker = isAsyncFunction(prototypeMethod(type.prototype as object, key)) ? 'async' : 'sync';
  const absent = (): never => {
    throw toError({
      code: 'MISSING_BEAN',
      fact: `${nameOf(type)}.${memberName(key)} was called, but its when() condition does not hold.`,
      cure: 'Take the bean as an optional(token) parameter instead.',
    });
  };
  return {
    key,
    place: `bean method ${memberName(key)}`,
    dependency: bean ? new DefinitionReference(() => bean, maker) : LEFT_OUT,
    assign: (target, make) =>
      void Object.defineProperty(target, key, {
        value: make ?? absent,
        configurable: true,
        writable: true,
      }),
  };
}

/** A configuration class's definition, followed by those of its `@Bean` methods. */
export function withBeanMethods(
  plain: Definition,
  type: Class,
  isEnabled: (options: DeclaredOptions) => boolean,
): Definition[] {
  const owner = new DefinitionReference(() => configuration);
  const methods = memberRecords(type, BEAN).map(({ member, value }) => ({
    key: member!,
    bean: isEnabled(value)
      ? beanMethodDefinition(owner, type, member!, { lazy: plain.lazy, ...value })
      : undefined,
  }));
  const shadows = methods.map(({ key, bean }) => shadowingPoint(type, key, bean));
  const configuration: Definition = { ...plain, fields: [...plain.fields, ...shadows] };
  return [configuration, ...methods.flatMap(({ bean }) => bean ?? [])];
}
