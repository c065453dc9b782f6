import { isDeepStrictEqual } from 'node:util';
import { addedKeys, bytesOf, describeInstance, fromBytes, kindOf } from './kinds.js';
import type { BytesKind, Kind } from './kinds.js';

/** `path` leads from the value to what was `found`, as in `.lines[0].price`. */
type Refuse = (found: string, path: string) => never;

const DEEPEST = 500;
const MOST_STEPS_SHOWN = 20;

function tagged($type: string, value?: unknown): object {
  return { $type, value };
}

/** Turns one value into what `JSON.stringify` writes without loss. */
class Serializer {
  /** Objects are numbered as they are first met, and `deserialize` counts them the same way. */
  readonly #numbers = new Map<object, number>();
  readonly #path: (string | number)[] = [];

  constructor(private readonly refuse: Refuse) {}

  value(value: unknown): unknown {
    switch (typeof value) {
      case 'undefined':
        return tagged('undefined');
      case 'bigint':
        return tagged('BigInt', String(value));
      case 'number':
        if (Object.is(value, -0)) return tagged('Number', '-0');
        return Number.isFinite(value) ? value : tagged('Number', String(value));
      case 'symbol':
      case 'function':
        return this.#refuse(`a ${typeof value}`);
      case 'object':
        return value === null ? null : this.#object(value);
      default:
        return value;
    }
  }

  #at(step: string | number, value: unknown): unknown {
    if (this.#path.push(step) > DEEPEST) this.#refuse(`objects nested over ${DEEPEST} deep`);
    const json = this.value(value);
    this.#path.pop();
    return json;
  }

  #object(value: object): unknown {
    const number = this.#numbers.get(value);
    if (number !== undefined) return tagged('Reference', number);
    this.#numbers.set(value, this.#numbers.size);
    const kind = kindOf(value) ?? this.#urlOrRefuse(value);
    if (kind === 'Array') return this.#array(value as unknown[]);
    if (kind !== 'Object' && kind !== 'Bare') return tagged(kind, this.#builtIn(kind, value));
    const properties = Object.create(null) as Record<string, unknown>;
    for (const key of Reflect.ownKeys(value)) {
      if (typeof key === 'symbol') this.#refuse(`the symbol key ${String(key)}`);
      properties[key] = this.#at(key, this.#read(value, key));
    }
    return kind === 'Bare' || '$type' in properties ? tagged(kind, properties) : properties;
  }

  #urlOrRefuse(value: object): 'URL' {
    const found = describeInstance(value);
    const isUrl = found !== 'a proxy' && Object.getPrototypeOf(value) === URL.prototype;
    return isUrl ? 'URL' : this.#refuse(found);
  }

  #array(array: unknown[]): unknown[] {
    const keys = Reflect.ownKeys(array);
    // With no hole and nothing added, 'length' follows the indexes and is last.
    if (keys.length !== array.length + 1 || keys.at(-1) !== 'length') {
      this.#refuse('an array with holes or added properties');
    }
    return Array.from(array.keys(), (index) => this.#at(index, this.#read(array, index)));
  }

  #read(holder: object, key: string | number): unknown {
    const property = Object.getOwnPropertyDescriptor(holder, key)!;
    if (!('value' in property)) this.#refuse(`the getter or setter ${key}`);
    if (!property.enumerable) this.#refuse(`the non-enumerable property ${key}`);
    return property.value;
  }

  #builtIn(kind: Exclude<Kind, 'Object' | 'Bare' | 'Array'> | 'URL', value: object): unknown {
    if (hasAddedProperties(kind, value)) this.#refuse(`properties added to its ${kind}`);
    switch (kind) {
      case 'Date':
        return (value as Date).toJSON();
      case 'URL':
        return (value as URL).href;
      case 'RegExp':
        return [(value as RegExp).source, (value as RegExp).flags];
      case 'Set':
        return Array.from(value as Set<unknown>, (member, index) => this.#at(index, member));
      case 'Map':
        return Array.from(value as Map<unknown, unknown>, (entry, index) =>
          entry.map((part) => this.#at(index, part)),
        );
      default:
        return bytesOf(value).toString('base64');
    }
  }

  #refuse(found: string): never {
    const steps = this.#path
      .slice(0, MOST_STEPS_SHOWN)
      .map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
    return this.refuse(found, steps.join(''));
  }
}

function hasAddedProperties(kind: string, value: object): boolean {
  if (!ArrayBuffer.isView(value)) return addedKeys(value).length > 0;
  // Node compares the bytes natively, whereas listing the keys makes a string for each index.
  const copy = fromBytes(kind as BytesKind, bytesOf(value));
  Object.setPrototypeOf(copy, Object.getPrototypeOf(value) as object);
  return !isDeepStrictEqual(value, copy);
}

/**
 * Writes a value as JSON text from which `deserialize` makes an equal one, and calls `refuse` for
 * whatever would come back changed. The text is stored data, described in docs/caching.md: later
 * releases must read it.
 */
export function serialize(value: unknown, refuse: Refuse): string {
  return JSON.stringify(new Serializer(refuse).value(value));
}
