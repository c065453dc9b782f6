import 'reflect-metadata';
import type { AnyFunction, Class, MemberKey } from './classes.js';

/** reflect-metadata's entry for `key` on `holder` itself, never an inherited one. */
export function ownMetadata<T>(key: MemberKey, holder: object, member?: MemberKey): T | undefined {
  return Reflect.getOwnMetadata(key, holder, member!) as T | undefined;
}

export function setMetadata(key: MemberKey, holder: object, value: unknown): void {
  Reflect.defineMetadata(key, value, holder);
}

/** The parameter types that tsc emitted for a class's own constructor or method, if it did. */
export function emittedParameterTypes(type: Class, method?: MemberKey): unknown[] | undefined {
  const holder = method === undefined ? type : (type.prototype as object);
  return ownMetadata('design:paramtypes', holder, method);
}

export function emittedFieldType(type: Class, field: MemberKey): unknown {
  return ownMetadata('design:type', type.prototype as object, field);
}

export function hasMetadata(holder: object): boolean {
  return Reflect.getOwnMetadataKeys(holder).length > 0;
}

export function copyMetadata(from: object, to: object): void {
  for (const key of Reflect.getOwnMetadataKeys(from) as MemberKey[]) {
    setMetadata(key, to, ownMetadata(key, from));
  }
}

/** Makes `standIn` show the name, length, properties and metadata of `original`. */
export function disguise(standIn: AnyFunction, original: AnyFunction): AnyFunction {
  Reflect.deleteProperty(standIn, 'name');
  Reflect.deleteProperty(standIn, 'length');
  copyMetadata(original, standIn);
  return Object.setPrototypeOf(standIn, original) as AnyFunction;
}
