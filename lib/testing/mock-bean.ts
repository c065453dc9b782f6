import type { SinonSandbox, SinonStub, SinonStubbedFunction, SinonStubbedInstance } from 'sinon';
import { isAsyncFunction, isClass, memberName } from '../annotation/classes.js';
import type { Class, MemberKey } from '../annotation/classes.js';
import { declaredAdvice } from '../aop/advice-decorators.js';
import { ChainPosition } from '../aop/chain-position.js';
import { kernelOf, type Container } from '../container/container.js';
import { CONFIGURATION, hasStereotype, ownOptions } from '../container/declarations/stereotypes.js';
import { aToken, tokenName, type Identifier, type Token } from '../container/declarations/token.js';
import { aBoolean, checkArgument, checkOptions, invalidArgument } from '../errors/arguments.js';
import { membersOf, withMembersOnDemand } from './members.js';
import { aSandbox, sandboxOf, type SandboxOption } from './sandbox.js';

type Callable = (...args: never[]) => unknown;
type NotCallable<T> = T extends Callable ? { 'pass { callable: true }': never } : unknown;

/** Whether a method may be handed a call to proceed with. An interceptor has no mark of its own. */
function mayWrapCalls(type: Class | undefined, key: MemberKey): boolean {
  const advice = type ? declaredAdvice(type) : [];
  return key === 'invoke' || advice.some((it) => it.member === key && it.value.kind === 'around');
}

/** `types` are the classes whose members the mock has from the start, its own class first. */
function stubInstance(sandbox: SinonSandbox, token: Identifier, types: readonly Class[]): object {
  const type = isClass(token) ? token : undefined;
  const mock = Object.create((type ?? Object).prototype as object) as object;
  const define = (key: MemberKey, value: unknown): void =>
    void Object.defineProperty(mock, key, { value, writable: true, configurable: true });
  const stubFor = (key: MemberKey, body?: unknown): SinonStub => {
    const stub = sandbox.stub().named(`${tokenName(token)}.${memberName(key)}`);
    const nothing = (): unknown => (isAsyncFunction(body) ? Promise.resolve() : undefined);
    if (mayWrapCalls(type, key)) {
      return stub.callsFake((call) => (call instanceof ChainPosition ? call.proceed() : nothing()));
    }
    return isAsyncFunction(body) ? stub.resolves() : stub;
  };
  for (const [key, member] of types.flatMap((each) => [...membersOf(each.prototype as object)])) {
    if (Object.hasOwn(mock, key)) continue;
    // A real getter would run on an object that no constructor has filled in.
    define(key, typeof member.value === 'function' ? stubFor(key, member.value) : member.value);
  }
  const isConcrete = type !== undefined && ownOptions(type) !== undefined;
  return isConcrete ? mock : withMembersOnDemand(mock, (key) => define(key, stubFor(key)));
}

/**
 * Puts a sinon stub instance in the place of a token's beans, and returns it. It is one object in
 * every scope, and no advice runs around it. Call this before the beans are first needed.
 *
 * @example
 * mockBean(container, Payments).charge.rejects(new Declined());
 */
export function mockBean<T extends object>(
  container: Container,
  token: Token<T> & NoInfer<NotCallable<T>>,
  options?: SandboxOption,
): SinonStubbedInstance<T>;
/** Puts a sinon stub in the place of a bean that is a function. */
export function mockBean<T extends Callable>(
  container: Container,
  token: Token<T>,
  options: SandboxOption & { callable: true },
): SinonStubbedFunction<T>;
export function mockBean(
  container: Container,
  token: Token,
  options?: SandboxOption & { callable?: boolean },
): unknown {
  const { registry } = kernelOf(container, 'mockBean()');
  checkArgument('The token given to mockBean()', token, aToken);
  checkOptions('mockBean()', options, { sandbox: aSandbox, callable: aBoolean });
  const ownType = isClass(token) ? token : undefined;
  if (hasStereotype(ownType, CONFIGURATION)) {
    throw invalidArgument(
      `mockBean() was given ${tokenName(token)}, a @Configuration class, whose @Bean methods would run all the same.`,
      'Mock the beans that it makes.',
    );
  }
  const sandbox = sandboxOf(options);
  const replacedTypes = registry.registered(token).map(({ type }) => type);
  const types = [ownType, ...replacedTypes].filter((type) => type !== undefined);
  const mock = options?.callable
    ? sandbox.stub().named(tokenName(token))
    : stubInstance(sandbox, token, types);
  container.override({ provide: token, useValue: mock });
  return mock;
}
