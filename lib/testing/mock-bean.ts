import { aBoolean, checkArgument, checkOptions, invalidArgument } from '../errors/arguments.js';
import type { Class, Container, Invocation, Token } from '../index.js';
import { aToken, callBehind, classFacts, introspect, tokenName } from '../internal.js';
import { isAsyncFunction, isClass, memberName, type MemberKey } from '../internal.js';
import { membersOf, withMembersOnDemand } from './members.js';
import { aSandbox, findSandbox, missingSinon, type SandboxOption } from './sandbox.js';
import type {
  SinonSandbox,
  SinonStub,
  SinonStubbedFunction,
  SinonStubbedInstance,
} from './sinon-types.js';

type Callable = (...args: never[]) => unknown;
type NotCallable<T> = T extends Callable ? { 'pass { callable: true }': never } : unknown;

/** Whether a method may be handed a call to proceed with. An interceptor has no mark of its own. */
function mayWrapCalls(type: Class | undefined, key: MemberKey): boolean {
  return key === 'invoke' || (type !== undefined && classFacts(type).aroundAdvice.includes(key));
}

/** `types` are the classes whose members the mock has from the start, its own class first. */
function stubInstance(sandbox: SinonSandbox, token: Token, types: readonly Class[]): object {
  const type = isClass(token) ? token : undefined;
  const mock = Object.create((type ?? Object).prototype as object) as object;
  const define = (key: MemberKey, value: unknown): void =>
    void Object.defineProperty(mock, key, { value, writable: true, configurable: true });
  const stubFor = (key: MemberKey, body?: unknown): SinonStub => {
    const stub = sandbox.stub().named(`${tokenName(token)}.${memberName(key)}`);
    const nothing = (): unknown => (isAsyncFunction(body) ? Promise.resolve() : undefined);
    if (mayWrapCalls(type, key)) {
      return stub.callsFake((call: Invocation) => (callBehind(call) ? call.proceed() : nothing()));
    }
    return isAsyncFunction(body) ? stub.resolves() : stub;
  };
  for (const [key, member] of types.flatMap((each) => [...membersOf(each.prototype as object)])) {
    if (Object.hasOwn(mock, key)) continue;
    // A real getter would run on an object that no constructor has filled in.
    define(key, typeof member.value === 'function' ? stubFor(key, member.value) : member.value);
  }
  const isConcrete = type !== undefined && classFacts(type).isBean;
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
  const introspection = introspect(container, 'mockBean()');
  checkArgument('The token given to mockBean()', token, aToken);
  checkOptions('mockBean()', options, { sandbox: aSandbox, callable: aBoolean });
  const ownType = isClass(token) ? token : undefined;
  if (ownType && classFacts(ownType).isConfiguration) {
    throw invalidArgument(
      `mockBean() was given ${tokenName(token)}, a @Configuration class, whose @Bean methods would run all the same.`,
      'Mock the beans that it makes.',
    );
  }
  const sandbox = findSandbox(options) ?? missingSinon('mockBean()');
  const replacedTypes = introspection.registeredClasses(token);
  const types = [ownType, ...replacedTypes].filter((type) => type !== undefined);
  const mock = options?.callable
    ? sandbox.stub().named(tokenName(token))
    : stubInstance(sandbox, token, types);
  container.override({ provide: token, useValue: mock });
  return mock;
}
