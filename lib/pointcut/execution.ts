import type { BeanMethod } from '../annotation/bean-method.js';
import { lineage } from '../annotation/classes.js';
import { DOTTED_NAME, orAnyBase, type PatternReader, type TypeTest } from './type-patterns.js';
import { namePattern } from './wildcard.js';

type MethodTest = (method: BeanMethod) => boolean;

const MODIFIER = /(?:!\s*)?(?:public|async|private|protected|static|final|synchronized)(?=\s)/y;
const FORM = 'Write execution(* Class.method(..)) or execution(* method(..)).';

function parseModifiers({ scanner }: PatternReader): MethodTest[] {
  const tests: MethodTest[] = [];
  for (let modifier; (modifier = scanner.peek(MODIFIER));) {
    if (modifier.endsWith('async')) {
      const wanted = !modifier.startsWith('!');
      tests.push((method) => method.isAsync === wanted);
    } else if (modifier !== 'public') {
      scanner.fail(
        `'${modifier}' cannot be known of a bean's method at run time`,
        'Leave it out. The modifiers are public, async and !async.',
      );
    }
    scanner.take(MODIFIER);
  }
  return tests;
}

function parseReturnType({ scanner }: PatternReader): void {
  const start = scanner.position;
  const type = scanner.take(DOTTED_NAME);
  const isMethodName = type !== '*' || !scanner.peek(/\(\s*[@!\p{Lu}(]/uy);
  if (type === undefined || (isMethodName && scanner.peek(/\(/y))) {
    scanner.fail('expected * for the return type', FORM, start);
  }
  if (type !== '*') {
    scanner.fail(
      'declared return types are not known at run time',
      'Write * for the return type. execution(async * *(..)) selects async methods.',
      start,
    );
  }
}

/** `T.m` holds when T is the declaring class, or one of its base classes that has `m` too. */
function declaredIn(test: TypeTest): MethodTest {
  return ({ declaringType, key }) =>
    test(declaringType) ||
    lineage(declaringType).some((base) => key in (base.prototype as object) && test(base));
}

function parseName(reader: PatternReader): MethodTest[] {
  const { scanner } = reader;
  const tests: MethodTest[] = [];
  if (scanner.accept('(')) {
    tests.push(declaredIn(scanner.nested(() => reader.typePattern())));
    scanner.expect(')');
    scanner.expect('.', FORM);
  }
  const start = scanner.position;
  const dotted = scanner.take(DOTTED_NAME) ?? scanner.fail('expected a method name or *', FORM);
  const parts = dotted.split('.');
  if (parts.length > 2) reader.refusePackage(parts.slice(-2).join('.').replace(/^\./, '*.'), start);
  const name = parts.pop()!;
  if (name === 'new' || name === 'constructor') {
    scanner.fail('constructors are not advised', 'Use a BeanPostProcessor.', start);
  }
  for (const owner of parts) {
    const named = reader.className(owner.replace(/\+$/, ''));
    tests.push(declaredIn(owner.endsWith('+') ? orAnyBase(named) : named));
  }
  const matches = namePattern(name);
  return [(method) => matches(method.methodName), ...tests];
}

function parseParameters(reader: PatternReader): MethodTest {
  const { scanner } = reader;
  scanner.expect('(', 'Add the parameters: (..) stands for any.');
  const parameters = reader.list(
    () =>
      scanner.take(/\.\.|\*(?![\p{ID_Continue}$*.])/uy) ??
      scanner.fail(
        scanner.atEnd ? 'expected * or ..' : 'declared parameter types are not known at run time',
        'Write * or .. here, and test the values with && args(String, ..).',
      ),
  );
  scanner.expect(')');
  if (scanner.peek(/throws\b/y)) {
    scanner.fail('JavaScript has no throws clauses', 'Use @AfterThrowing(pointcut, { type }).');
  }
  const count = parameters.filter((parameter) => parameter === '*').length;
  return count < parameters.length ? ({ arity }) => arity >= count : ({ arity }) => arity === count;
}

/** Reads the inside of `execution(annotations modifiers * Type.name(parameters))`. */
export function parseExecution(reader: PatternReader): MethodTest {
  const annotated = reader.annotations();
  const modifiers = parseModifiers(reader);
  parseReturnType(reader);
  const tests = [...parseName(reader), ...modifiers, parseParameters(reader)];
  return (method) => tests.every((test) => test(method)) && annotated(method.type, method.key);
}
