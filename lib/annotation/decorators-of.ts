import { checkArgument } from '../errors/arguments.js';
import { aClass, type Class, type MemberKey } from './classes.js';
import { allRecords } from './lookup.js';

/**
 * The decorators of this library, and the annotations made with it, that are written in a class or
 * its base classes. An integration can refuse such a class where no container builds it.
 */
export function decoratorsOf(type: Class): { name: string; member?: MemberKey }[] {
  checkArgument('The argument of decoratorsOf()', type, aClass);
  return allRecords(type).map(({ mark: { name }, member }) =>
    member === undefined ? { name } : { name, member },
  );
}
