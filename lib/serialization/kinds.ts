import types from 'node:util/types';

export const VIEW_CLASSES = {
  ...{ Uint8Array, Uint8ClampedArray, Int8Array, Uint16Array, Int16Array, Uint32Array, Int32Array },
  ...{ Float32Array, Float64Array, BigUint64Array, BigInt64Array, DataView },
};

export type BytesKind = keyof typeof VIEW_CLASSES | 'Buffer' | 'ArrayBuffer';

/** The objects whose whole state can be read. `Bare` is an object that inherits nothing. */
export type Kind = 'Object' | 'Bare' | 'Array' | 'Date' | 'Map' | 'Set' | 'RegExp' | BytesKind;

/** A prototype proves nothing by itself: `Object.create(Date.prototype)` is no date. */
const BRAND_CHECKS = new Map<string | undefined, (value: object) => boolean>([
  ['Array', Array.isArray],
  ['Date', types.isDate],
  ['Map', types.isMap],
  ['Set', types.isSet],
  ['RegExp', types.isRegExp],
  ['ArrayBuffer', types.isArrayBuffer],
  ...['Buffer', ...Object.keys(VIEW_CLASSES)].map(
    (name) => [name, (value: object) => ArrayBuffer.isView(value)] as const,
  ),
]);

const builtInNames = new WeakMap<object, string>([[Buffer.prototype as object, 'Buffer']]);

function constructorOf(holder: object): unknown {
  return Object.getOwnPropertyDescriptor(holder, 'constructor')?.value;
}

/** The name of the built-in class, of any realm, whose prototype this is. */
function builtInName(prototype: object): string | undefined {
  const known = builtInNames.get(prototype);
  if (known !== undefined) return known;
  // Fake timers replace Date with a subclass.
  if (prototype === Date.prototype) return 'Date';
  const type = constructorOf(prototype);
  if (typeof type !== 'function' || type.prototype !== prototype) return undefined;
  const source = Function.prototype.toString.call(type);
  const name = /^function (\w+)\(\) \{ \[native code\] \}$/.exec(source)?.[1];
  if (name !== undefined) builtInNames.set(prototype, name);
  return name;
}

/** Parsers such as Fastify's make their objects from an empty prototype, which adds nothing. */
function isEmpty(prototype: object): boolean {
  return !types.isProxy(prototype) && Reflect.ownKeys(prototype).length === 0;
}

/** Gives nothing for a proxy, or for an instance of any other class, subclasses included. */
export function kindOf(value: object): Kind | undefined {
  if (types.isProxy(value)) return undefined;
  let prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype) return 'Object';
  while (prototype !== null && !builtInNames.has(prototype) && isEmpty(prototype)) {
    prototype = Object.getPrototypeOf(prototype) as object | null;
  }
  if (prototype === null) return 'Bare';
  const name = builtInName(prototype);
  return name === 'Object' || BRAND_CHECKS.get(name)?.(value) ? (name as Kind) : undefined;
}

/** What to call an object that has no kind. */
export function describeInstance(value: object): string {
  if (types.isProxy(value)) return 'a proxy';
  const type = constructorOf(Object.getPrototypeOf(value) as object);
  return `an instance of ${(typeof type === 'function' && type.name) || 'an unnamed class'}`;
}

/** The keys that were added to a built-in object. It takes time for each index of a typed array. */
export function addedKeys(value: object): (string | symbol)[] {
  const keys = Reflect.ownKeys(value);
  if (types.isTypedArray(value)) return keys.slice(value.length);
  if (types.isRegExp(value)) return keys.filter((key) => key !== 'lastIndex');
  // The dates of fake timers hold the real class as their `constructor`.
  const type = constructorOf(value);
  const isFake =
    typeof type === 'function' && builtInName(Object(type.prototype) as object) === 'Date';
  return isFake ? keys.filter((key) => key !== 'constructor') : keys;
}

/** The bytes of an object of a `BytesKind`, not copied. */
export function bytesOf(value: object): Buffer {
  return ArrayBuffer.isView(value)
    ? Buffer.from(value.buffer, value.byteOffset, value.byteLength)
    : Buffer.from(value as ArrayBuffer);
}

/** A new object that holds a copy of `bytes`. */
export function fromBytes(kind: BytesKind, bytes: Buffer): object {
  const { buffer } = new Uint8Array(bytes);
  if (kind === 'ArrayBuffer') return buffer;
  if (kind === 'Buffer') return Buffer.from(buffer);
  return new (VIEW_CLASSES[kind] as new (buffer: ArrayBuffer) => object)(buffer);
}
