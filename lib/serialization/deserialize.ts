import { fromBytes, VIEW_CLASSES, type BytesKind } from './kinds.js';

type Json = Record<string, unknown>;

/** Rebuilds one value. Each object is numbered before its content is read, which may refer to it. */
class Deserializer {
  readonly #objects: object[] = [];

  value(json: unknown): unknown {
    if (typeof json !== 'object' || json === null) return json;
    if (Array.isArray(json)) {
      const array = this.#number<unknown[]>([]);
      for (const item of json) array.push(this.value(item));
      return array;
    }
    const { $type, value } = json as Json;
    return $type === undefined ? this.#fill({}, json as Json) : this.#tagged($type, value);
  }

  #tagged(type: unknown, value: unknown): unknown {
    switch (type) {
      case 'undefined':
        return undefined;
      case 'BigInt':
        return BigInt(value as string);
      case 'Number':
        return Number(value);
      case 'Reference':
        return this.#objects[value as number] ?? unreadable('a reference to no object');
      case 'Object':
        return this.#fill({}, value as Json);
      case 'Bare':
        return this.#fill(Object.create(null) as object, value as Json);
      case 'Date':
        return this.#number(new Date((value as string | null) ?? NaN));
      case 'URL':
        return this.#number(new URL(value as string));
      case 'RegExp':
        return this.#number(new RegExp(...(value as [string, string])));
      case 'Set': {
        const set = this.#number(new Set());
        for (const member of value as unknown[]) set.add(this.value(member));
        return set;
      }
      case 'Map': {
        const map = this.#number(new Map());
        for (const [key, item] of value as unknown[][]) map.set(this.value(key), this.value(item));
        return map;
      }
      default:
        return isBytesKind(type)
          ? this.#number(fromBytes(type, Buffer.from(value as string, 'base64')))
          : unreadable(`the unknown $type ${JSON.stringify(type)}`);
    }
  }

  #fill(object: object, properties: Json): object {
    this.#number(object);
    for (const [key, json] of Object.entries(properties)) {
      // An assignment to `__proto__` would set the prototype.
      Object.defineProperty(object, key, {
        value: this.value(json),
        enumerable: true,
        writable: true,
        configurable: true,
      });
    }
    return object;
  }

  #number<T extends object>(object: T): T {
    this.#objects.push(object);
    return object;
  }
}

function isBytesKind(type: unknown): type is BytesKind {
  return type === 'Buffer' || type === 'ArrayBuffer' || Object.hasOwn(VIEW_CLASSES, type as string);
}

function unreadable(found: string): never {
  throw new SyntaxError(`The stored value has ${found}.`);
}

/** Reads what `serialize` wrote. It throws for text that is no JSON or has an unknown `$type`. */
export function deserialize(text: string): unknown {
  return new Deserializer().value(JSON.parse(text));
}
