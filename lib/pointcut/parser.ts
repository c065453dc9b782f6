import { nearMatches } from '../errors/near-matches.js';
import { parseExecution } from './execution.js';
import { parseLogic } from './logic.js';
import { join, type Matcher, type TermMatcher } from './matcher.js';
import { Scanner } from './scanner.js';
import { PatternReader } from './type-patterns.js';
import { ANY_RUN, matchesSequence } from './wildcard.js';

type Designator = (reader: PatternReader) => TermMatcher['decide'];

const instanceOf: Designator = (reader) => {
  const test = reader.instanceType();
  return (method) => test(method.type);
};

const DESIGNATORS: Record<string, Designator> = {
  execution: parseExecution,
  target: instanceOf,
  this: instanceOf,
  within(reader) {
    const test = reader.typePattern();
    return (method) => test(method.declaringType);
  },
  args(reader) {
    const pattern = reader.list(() =>
      reader.scanner.accept('..') ? ANY_RUN : reader.argumentType(),
    );
    if (pattern.length > 0 && pattern.every((part) => part === ANY_RUN)) return () => true;
    return () => (call) => matchesSequence(pattern, call.args);
  },
  bean(reader) {
    const name =
      reader.scanner.take(/[^\s()&|!]+/y) ??
      reader.scanner.fail("expected a bean's name", 'Write a name or a pattern such as *Service.');
    const matches = reader.nameTest('bean', name);
    return (method) => matches(method.beanName);
  },
  '@annotation'(reader) {
    const test = reader.annotation();
    return (method) => test(method.type, method.key);
  },
  '@within'(reader) {
    const test = reader.annotation();
    return (method) => test(method.declaringType);
  },
  '@target'(reader) {
    const test = reader.annotation();
    return (method) => test(method.type);
  },
};

const KNOWN = [...Object.keys(DESIGNATORS), 'cflow', 'cflowbelow'];
const FIELD_CURE = 'Fields are not advised. Advise a method: execution(* set*(..)).';
const CONSTRUCTION_CURE = 'Construction is not advised. Use a BeanPostProcessor.';

/** AspectJ's designators that a proxy cannot serve, each with what to write instead. */
const UNSUPPORTED: Record<string, string> = {
  call: 'Write execution(...): advice runs in the called bean.',
  get: FIELD_CURE,
  set: FIELD_CURE,
  initialization: CONSTRUCTION_CURE,
  preinitialization: CONSTRUCTION_CURE,
  staticinitialization: CONSTRUCTION_CURE,
  handler: 'Use @AfterThrowing(pointcut, { type }).',
  withincode: 'Write cflowbelow(execution(...)).',
  '@withincode': 'Write cflowbelow(@annotation(...)).',
  adviceexecution: 'Leave it out: aspects are never advised.',
  if: 'Use pointcut.where(predicate), or test inside the advice.',
  '@this': 'Write @target(...).',
  '@args': 'Write args(...) with class names, or test call.args inside the advice.',
};

function refuseDesignator(scanner: Scanner, name: string, at: number): never {
  if (Object.hasOwn(UNSUPPORTED, name)) {
    scanner.fail(`${name}(...) is not supported`, UNSUPPORTED[name]!, at);
  }
  const [near] = nearMatches(name, KNOWN);
  const fix = near
    ? `Write ${near}(...).`
    : `Use ${KNOWN.join(', ')}. To reuse a pointcut, keep it in a constant.`;
  return scanner.fail(`'${name}' is not a designator`, fix, at);
}

function parseDesignator(scanner: Scanner): Matcher {
  const start = scanner.position;
  const name =
    scanner.take(/@?[\p{ID_Continue}$.]+/uy) ??
    scanner.fail('expected a designator', 'Write one such as execution(* *(..)) or within(Class).');
  if (!KNOWN.includes(name)) refuseDesignator(scanner, name, start);
  scanner.expect('(');
  if (name === 'cflow' || name === 'cflowbelow') {
    const of = scanner.nested(() => parseExpression(scanner));
    scanner.expect(')');
    return { kind: name, of };
  }
  const reader = new PatternReader(scanner);
  const decide = DESIGNATORS[name]!(reader);
  scanner.expect(')');
  return {
    kind: 'term',
    designator: name,
    text: scanner.textFrom(start),
    names: reader.names,
    decide,
  };
}

function parseExpression(scanner: Scanner): Matcher {
  return parseLogic<Matcher>(scanner, {
    operand: () => parseDesignator(scanner),
    and: (parts) => join('and', parts),
    or: (parts) => join('or', parts),
    not: (of) => ({ kind: 'not', of }),
  });
}

/** Compiles an AspectJ expression, or throws `INVALID_POINTCUT`. `owner` says whose it is. */
export function parsePointcut(expression: string, owner: string): Matcher {
  const scanner = new Scanner(expression, owner);
  const matcher = parseExpression(scanner);
  if (!scanner.atEnd) {
    scanner.fail('expected the end', 'Join terms with && or ||, and balance the parentheses.');
  }
  return matcher;
}
