import { createHash } from 'node:crypto';
import { toError } from '../../errors/report.js';
import { addedKeys, bytesOf, describeInstance, kindOf } from '../../serialization/index.js';
import type { Kind } from '../../serialization/index.js';
import { applyTo, type FromArguments } from '../stock-annotation.js';

const DEEPEST = 100;
const MOST_CHARACTERS = 1_000_000;
/** A longer key is replaced by its digest, so that no store holds much more than its values. */
const LONGEST_KEY = 200;

/**
 * Writes values as text from which they could be read back, so that different values never give the
 * same text. It refuses whatever has state that it cannot see, and runs none of a value's own code.
 * Users' stores hold these keys, so the text of a value must stay the same in later releases.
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
    if (this.#open.includes(value)) this.#refuse('a cycle');
    if (this.#open.push(value) > DEEPEST) this.#refuse(`objects nested over ${DEEPEST} deep`);
    const kind = kindOf(value);
    if (kind === undefined || kind === 'RegExp') {
      this.#refuse(`${describeInstance(value)}, which may have state that cannot be read`);
    } else if (kind === 'Object' || kind === 'Bare') {
      // An object with an empty prototype, such as Fastify's query, has the key of a literal.
      const tag = Object.getPrototypeOf(value) === null ? 'Bare' : '';
      this.#properties(tag, value, Reflect.ownKeys(value));
    } else if (kind === 'Array') this.#array(value as unknown[]);
    else this.#builtIn(kind, value);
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

  #builtIn(kind: Kind, value: object): void {
    if (kind === 'Date') {
      this.#put(`Date(${Date.prototype.getTime.call(value)})`);
    } else if (kind === 'Map') {
      this.#put('Map');
      this.list(Map.prototype.entries.call(value));
    } else if (kind === 'Set') {
      this.#put('Set');
      this.list(Set.prototype.values.call(value));
    } else {
      const bytes = bytesOf(value);
      this.#reserve(bytes.length);
      this.#put(`${kind}(${bytes.toString('base64')})`);
    }
    const added = addedKeys(value);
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
      fix: 'Give it a key function that returns plain data, as in key: (user: User) => user.id.',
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
