import { isObject } from '../../annotation/classes.js';
import { describeThrown } from '../../errors/arguments.js';
import { didYouMean } from '../../errors/near-matches.js';
import type { Fault } from '../../errors/report.js';
import type { Properties } from '../declarations/bean-options.js';
import type { PropertyOptions } from '../declarations/dependency.js';
import type { Link } from './link.js';

function lookUp(properties: Properties, key: string): unknown {
  const step = (holder: unknown, part: string): unknown =>
    isObject(holder) && Object.hasOwn(holder, part) ? Reflect.get(holder, part) : undefined;
  return Object.hasOwn(properties, key) ? properties[key] : key.split('.').reduce(step, properties);
}

/** Properties may be secrets, so no fault quotes a value. */
export function linkProperty(
  properties: Properties,
  key: string,
  options: PropertyOptions<unknown>,
): Link | Fault {
  const invalid = (reason: string, cure: string): Fault => ({
    code: 'INVALID_PROPERTY',
    fact: `The property '${key}' ${reason}.`,
    cure,
  });
  const value = lookUp(properties, key);
  if (value === undefined) {
    if ('default' in options) return { kind: 'constant', value: options.default };
    return {
      code: 'MISSING_PROPERTY',
      fact: `The property '${key}' is not set.`,
      details: didYouMean(key, Object.keys(properties)),
      cure: 'Pass it in new Container({ properties }), or give property() a default.',
    };
  }
  if (options.parse === undefined) {
    const wanted = typeof options.default;
    return typeof value === 'string' && ['number', 'boolean', 'bigint'].includes(wanted)
      ? invalid(`is a string, but its default is a ${wanted}`, 'Give property() a parse function.')
      : { kind: 'constant', value };
  }
  const cure = 'Correct its value, or the parse function.';
  try {
    const parsed = options.parse(value as string);
    return Number.isNaN(parsed)
      ? invalid('is not a number', cure)
      : { kind: 'constant', value: parsed };
  } catch (error) {
    return invalid(`could not be parsed: ${describeThrown(error)}`, cure);
  }
}
