import types from 'node:util/types';
import { describeValue } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';
import type { Class } from '../../index.js';
import { deserialize, serialize } from '../../serialization/index.js';

/** A job's data. It is stored data, described in docs/durable-events.md: later releases must read it. */
export interface StoredEvent {
  readonly version: 1;
  /** Absent for an instance of the listener's own event class. */
  readonly subclass?: string;
  /** The event's own properties. They are text, as jsonb reorders keys and refuses NUL. */
  readonly event: string;
}

/** The classes that one listener can rebuild. */
export interface EventClasses {
  readonly base: Class;
  readonly subclasses: ReadonlyMap<string, Class>;
}

/** A `#private` member, as written or as tsc, esbuild, Babel and SWC compile it for old targets. */
const PRIVATE_MEMBER = /\bthis\.#|__classPrivateField|__private(Add|Get)|_class_?private_?field/i;
const NATIVE_CODE = /\{\s*\[native code\]\s*\}$/;

/** The prototypes of an object, short of the one that all objects have. */
function prototypesOf(object: object): object[] {
  const prototype = Object.getPrototypeOf(object) as object | null;
  if (prototype === null || Object.getPrototypeOf(prototype) === null) return [];
  return [prototype, ...prototypesOf(prototype)];
}

/** What reading a property gives, short of the value: a getter may well depend on the time. */
function typeOfProperty(object: object, key: PropertyKey): string {
  try {
    return typeof Reflect.get(object, key);
  } catch {
    return 'an error';
  }
}

/** State that is in no property, and so would be missing from a copy. */
function hiddenState(event: object, copy: object): string | undefined {
  for (const prototype of prototypesOf(event)) {
    const type = prototype.constructor;
    const source = Function.prototype.toString.call(type);
    if (NATIVE_CODE.test(source) && type.name !== 'Object') return `the state of a ${type.name}`;
    if (PRIVATE_MEMBER.test(source)) return `the #private members of ${type.name}`;
    for (const key of Reflect.ownKeys(prototype)) {
      if (typeOfProperty(event, key) === typeOfProperty(copy, key)) continue;
      return `the getter ${String(key)}, which reads state that is in no property`;
    }
  }
  return undefined;
}

function unstorable(event: object, place: string, fault: string, fix: string): Error {
  const fact = `${event.constructor.name} cannot be stored for ${place}: ${fault}.`;
  return toError({ code: 'UNSTORABLE_EVENT', fact, fix });
}

function subclassName(event: object, classes: EventClasses, place: string): string | undefined {
  const prototype = Object.getPrototypeOf(event) as object;
  if (prototype === classes.base.prototype) return undefined;
  const { name } = prototype.constructor;
  if (classes.subclasses.get(name)?.prototype === prototype) return name;
  throw unstorable(
    event,
    place,
    `it is a subclass of ${classes.base.name} that the listener could not rebuild`,
    `Give the listener the option subclasses: [${name}].`,
  );
}

/** Throws for an event that would not come back as it is. `place` names the listener. */
export function storeEvent(event: object, classes: EventClasses, place: string): StoredEvent {
  const refuse = (found: string, path = ''): never => {
    throw unstorable(
      event,
      place,
      `it has ${found}${path && ` at event${path}`}`,
      'Keep only data in ordinary properties: primitives, plain objects, arrays, dates, maps, sets and buffers.',
    );
  };
  if (types.isProxy(event)) refuse('a proxy around it');
  const subclass = subclassName(event, classes, place);
  const properties = Object.getOwnPropertyDescriptors(event);
  const copy = Object.create(Object.getPrototypeOf(event) as object, properties) as object;
  const hidden = hiddenState(event, copy);
  if (hidden) refuse(hidden);
  const text = serialize(Object.defineProperties({}, properties), refuse);
  return { version: 1, subclass, event: text };
}

function unreadable(fault: string, fix: string): Error {
  return toError({ code: 'UNREADABLE_JOB', fact: `The job ${fault}.`, fix });
}

/** Rebuilds an event without running its constructor. */
export function restoreEvent(data: unknown, classes: EventClasses): object {
  const { version, subclass, event } = Object(data) as Partial<StoredEvent>;
  if (version !== 1 || typeof event !== 'string') {
    throw unreadable(
      `holds no event of format version 1: its version is ${describeValue(version)}`,
      'Update proxybeans on this instance, and send nothing else to its queue.',
    );
  }
  const type = subclass === undefined ? classes.base : classes.subclasses.get(subclass);
  if (type === undefined) {
    throw unreadable(
      `holds the unknown subclass ${describeValue(subclass)} of ${classes.base.name}`,
      "Add it to the listener's subclasses.",
    );
  }
  const properties = Object.getOwnPropertyDescriptors(deserialize(event));
  return Object.create(type.prototype as object, properties) as object;
}
