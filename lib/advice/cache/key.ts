import { createHash } from 'node:crypto';
import { types } from 'node:util';
import { toError } from '../../errors/report.js';
import { applyTo, type FromArguments } from '../stock-annotation.js';

const DEEPEST = 100;
const MOST_CHARACTERS = 1_000_000;
/** A longer key is replaced by its digest, so that no store holds much more than its values. */
const LONGEST_KEY = 200;

/** Fake timers replace Date with a subclass, whose objects hold this one as their `constructor`. */
const NativeDate = Date;

const BYTE_CLASSES = [
  ...[Buffer, Uint8Array, Uint8ClampedArray, Int8Array, Uint16Array, Int16Array, Uint32Array],
  ...[Int32Array, Float32Array, Float64Array, BigUint64Array, BigInt64Array, DataView, ArrayBuffer],
];

/**
 * Writes values as text from which they could be read back, so that different values never give the
 * same text. It refuses whatever has state that it cannot see, and runs none of a value's own code.
 */
class KeyWriter {
  text = '';
  readonly #open: object[] = [];

  constructor(
    private readonly place: string,
    private readonly isCustom: boolean,
  ) {}

  list(values: Iterable<unknown>): void {
    this.#put('(');
    let separator = '';
    for (const value of values) {
      this.#put(separator);
      this.#value(value);
      separator = ',';
    }
    this.#put(')');
  }

  #value(value: unknown): void {
    switch (typeof value) {
      case 'string':
        this.#reserve(value.length);
        return this.#put(JSON.stringify(value));
      case 'bigint':
        return this.#put(`${value}n`);
      case 'symbol':
      case 'function':
        return this.#refuse(`a ${typeof value}`);
      case 'object':
        return value === null ? this.#put('null') : this.#object(value);
      default:
        return this.#put(Object.is(value, -0) ? '-0' : String(value));
    }
  }

  #object(value: object): void {
    if (types.isProxy(value)) this.#refuse('a proxy');
    if (this.#open.includes(value)) this.#refuse('a cycle');
    if (this.#open.push(value) > DEEPEST) this.#refuse(`objects nested over ${DEEPEST} deep`);
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype === Object.prototype) this.#properties('', value, Reflect.ownKeys(value));
    else if (prototype === null) this.#properties('Bare', value, Reflect.ownKeys(value));
    else if (prototype === Array.prototype && Array.isArray(value)) this.#array(value);
    else this.#builtIn(value, prototype);
    this.#open.pop();
  }

  #array(array: unknown[]): void {
    this.#reserve(array.length);
    const keys = Reflect.ownKeys(array);
    // With no hole and nothing added, 'length' follows the indexes and is last.
    if (keys.length !== array.length + 1 || keys.at(-1) !== 'length') {
      return this.#properties('Array', array, keys);
    }
    this.list(keys.slice(0, -1).map((key) => this.#read(array, key).value as unknown));
  }

  /** In their own order, which can matter: `{ name: 1, age: 1 }` may say how to sort. */
  #properties(tag: string, holder: object, keys: readonly (string | symbol)[]): void {
    this.#put(`${tag}{`);
    keys.forEach((key, index) => {
      const property = this.#read(holder, key);
      if (index > 0) this.#put(',');
      this.#value(key);
      this.#put(property.enumerable ? ':' : '=');
      this.#value(property.value);
    });
    this.#put('}');
  }

  #read(holder: object, key: string | symbol): PropertyDescriptor {
    const property = Object.getOwnPropertyDescriptor(holder, key)!;
    return 'value' in property ? property : this.#refuse(`the getter or setter ${String(key)}`);
  }

  #builtIn(value: object, prototype: object): void {
    const bytesClass = BYTE_CLASSES.find((type) => type.prototype === prototype);
    let indexes = 0;
    if (types.isDate(value) && [NativeDate.prototype, Date.prototype].includes(prototype as Date)) {
      this.#put(`Date(${Date.prototype.getTime.call(value)})`);
    } else if (prototype === Map.prototype && types.isMap(value)) {
      this.#put('Map');
      this.list(Map.prototype.entries.call(value));
    } else if (prototype === Set.prototype && types.isSet(value)) {
      this.#put('Set');
      this.list(Set.prototype.values.call(value));
    } else if (bytesClass && (ArrayBuffer.isView(value) || types.isArrayBuffer(value))) {
      this.#reserve(value.byteLength);
      const bytes = ArrayBuffer.isView(value)
        ? Buffer.from(value.buffer, value.byteOffset, value.byteLength)
        : Buffer.from(value);
      this.#put(`${bytesClass.name}(${bytes.toString('base64')})`);
      if (types.isTypedArray(value)) indexes = value.length;
    } else {
      const type: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
      const name = (typeof type === 'function' && type.name) || 'an unnamed class';
      this.#refuse(`an instance of ${name}, which may have state that cannot be read`);
    }
    const added = Reflect.ownKeys(value)
      .slice(indexes)
      .filter((key) => key !== 'constructor' || this.#read(value, key).value !== NativeDate);
    if (added.length > 0) this.#properties('', value, added);
  }

  #reserve(characters: number): void {
    if (this.text.length + characters <= MOST_CHARACTERS) return;
    this.#refuse(`over ${MOST_CHARACTERS} characters of data`);
  }

  #put(text: string): void {
    this.#reserve(text.length);
    this.text += text;
  }

  #refuse(found: string): never {
    throw toError({
      code: 'INVALID_CACHE_KEY',
      fact: `${this.place} cannot make a key: it found ${found}, in ${this.isCustom ? 'what its key function returned' : 'the arguments'}.`,
      cure: 'Give it a key function that returns plain data, as in key: (user: User) => user.id.',
    });
  }
}

/** The key of a call. What `custom` returns has the key that it would have as the only argument. */
export function keyOf(
  place: string,
  args: readonly unknown[],
  custom: FromArguments<unknown> | undefined,
): string {
  const writer = new KeyWriter(place, custom !== undefined);
  writer.list(custom ? [applyTo(args, custom)] : args);
  const { text } = writer;
  return text.length > LONGEST_KEY ? createHash('sha256').update(text).digest('base64url') : text;
}
