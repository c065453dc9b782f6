import { classOf, isObject, lineage, type Class, type MemberKey } from '../annotation/classes.js';
import { marksAt } from '../annotation/lookup.js';
import { parseLogic } from './logic.js';
import type { NameReference } from './matcher.js';
import type { Scanner } from './scanner.js';
import { namePattern } from './wildcard.js';

export type TypeTest = (type: Class) => boolean;
export type AnnotationTest = (type: Class, member?: MemberKey) => boolean;

/** A name with wildcards, and whatever dotted parts follow it. */
export const DOTTED_NAME = /[\p{ID_Continue}$*]+(?:\+?\.+[\p{ID_Continue}$*]+)*/uy;

const PRIMITIVES = ['string', 'number', 'boolean', 'bigint', 'symbol', 'function'];
const JAVA_NUMBERS = [
  'int',
  'long',
  'short',
  'byte',
  'float',
  'double',
  'Integer',
  'Long',
  'Double',
];

/** Whether a class, or a class that it extends, passes. */
export function orAnyBase(test: TypeTest): TypeTest {
  return (type) => lineage(type).some(test) || test(Object);
}

/** Reads the names and patterns inside one designator, and notes the names. */
export class PatternReader {
  readonly names: NameReference[] = [];

  constructor(readonly scanner: Scanner) {}

  /** Notes a name that the caller has read, and makes its test. */
  nameTest(kind: NameReference['kind'], name: string): (actual: string) => boolean {
    if (!name.includes('*')) this.names.push({ kind, name });
    return namePattern(name);
  }

  className(name: string): TypeTest {
    const matches = this.nameTest('class', name);
    return (type) => matches(type.name);
  }

  /** A name, refused if it has a package. */
  plainName(what: string): string {
    const start = this.scanner.position;
    const name = this.scanner.take(DOTTED_NAME);
    if (name === undefined) return this.scanner.fail(`expected ${what}`, `Write ${what} here.`);
    if (name.includes('.')) this.refusePackage(name.slice(name.lastIndexOf('.') + 1), start);
    return name;
  }

  refusePackage(plain: string, at: number): never {
    const fix = /^\*(\.|$)/.test(plain)
      ? 'Select by a class name pattern such as *Service, a base class such as Repository+, or an annotation.'
      : `Write ${plain}, without the package.`;
    return this.scanner.fail('JavaScript has no packages', fix, at);
  }

  annotation(): AnnotationTest {
    const matches = this.nameTest('annotation', this.plainName("an annotation's name"));
    return (type, member) => marksAt(type, member).some((mark) => matches(mark.name));
  }

  /** Any number of `@Name` and `!@Name`, all of which must hold. */
  annotations(): AnnotationTest {
    const tests: AnnotationTest[] = [];
    for (let sign; (sign = this.scanner.take(/!?\s*@/y));) {
      const wanted = !sign.startsWith('!');
      const test = this.annotation();
      tests.push((type, member) => test(type, member) === wanted);
    }
    return (type, member) => tests.every((test) => test(type, member));
  }

  /** `Name`, `Name+` and `@Annotation Name`, joined by logic. */
  typePattern(): TypeTest {
    return parseLogic<TypeTest>(this.scanner, {
      and: (parts) => (type) => parts.every((part) => part(type)),
      or: (parts) => (type) => parts.some((part) => part(type)),
      not: (part) => (type) => !part(type),
      operand: () => {
        const annotated = this.annotations();
        const named = this.className(this.plainName('a class name or *'));
        const test = this.scanner.accept('+') ? orAnyBase(named) : named;
        return (type) => test(type) && annotated(type);
      },
    });
  }

  /** The class in `this(...)` and `target(...)`, which always includes its subclasses. */
  instanceType(): TypeTest {
    const start = this.scanner.position;
    return this.#instanceOf(this.plainName('a class name'), start);
  }

  /** One element of `args(...)`. As with `instanceof`, only `*` takes null and undefined. */
  argumentType(): (value: unknown) => boolean {
    const start = this.scanner.position;
    const name = this.plainName('a class name, * or ..');
    if (name === '*') return () => true;
    if (name === 'Object') return (value) => value !== null && value !== undefined;
    if (JAVA_NUMBERS.includes(name)) {
      this.scanner.fail(`JavaScript has no type ${name}`, 'Write Number.', start);
    }
    if (this.scanner.peek(/[[<]/y)) {
      this.scanner.fail(
        'element types are not known at run time',
        'Write Array, Set or Map alone.',
      );
    }
    const primitive = PRIMITIVES.find((type) => type === name.toLowerCase());
    if (primitive !== undefined) return (value) => typeof value === primitive;
    const test = this.#instanceOf(name, start);
    const answers = new WeakMap<Class, boolean>();
    return (value) => {
      if (!isObject(value) || typeof value === 'function') return false;
      const type = classOf(value);
      if (!answers.has(type)) answers.set(type, test(type));
      return answers.get(type)!;
    };
  }

  #instanceOf(name: string, start: number): TypeTest {
    if (/^\p{Ll}[^*]*$/u.test(name)) {
      this.scanner.fail(
        `'${name}' would bind a parameter of the advice, which is not supported`,
        "Write a class name, and read the value from the advice's call.args, call.target or call.proxy.",
        start,
      );
    }
    this.scanner.accept('+');
    return orAnyBase(this.className(name));
  }

  /** A comma-separated list up to, but not including, its closing parenthesis. */
  list<T>(element: () => T): T[] {
    if (this.scanner.peek(/\)/y)) return [];
    const elements = [element()];
    while (this.scanner.accept(',')) elements.push(element());
    return elements;
  }
}
