import type { MethodInfo } from '../../annotation/annotation.js';
import type { BeanMethod } from '../../annotation/bean-method.js';
import { isObject, type Class } from '../../annotation/classes.js';
import { getTarget } from '../../aop/proxy-control.js';
import type { ChainObserver } from '../../aop/weaver.js';
import { resolverOf, type Container } from '../container.js';
import { all } from '../declarations/dependency.js';
import type { Token } from '../declarations/token.js';
import type { BeanDefinition } from '../definitions/definition.js';
import { subjectOf } from '../diagnostics/subject.js';
import { targetsOf } from '../graph/selection.js';
import { isFault, CandidateSelector } from '../graph/candidate-selector.js';

/** A bare object that a container has built or been given. */
export interface BeanObject {
  readonly target: object;
  /** What messages call its bean. */
  readonly label: string;
  answersTo(token: Token): boolean;
  /** Why no advice runs on it, if none does. `reason` follows the label in a sentence. */
  exemption(): { readonly reason: string; readonly fix: string } | undefined;
}

/** What the test kit can learn of a container. None of it builds a bean. */
export interface Introspection {
  /** Has every chain run through `observer`, until the function that it returns is called. */
  observeChains(observer: ChainObserver): () => void;
  /** Reports each new object before its hooks run, until the function that it returns is called. */
  observeObjects(listener: (object: BeanObject) => void): () => void;
  /** The singletons built so far, and the beans of the scopes in progress. */
  builtObjects(): BeanObject[];
  /** The classes of the beans that are registered for a token. */
  registeredClasses(token: Token): Class[];
  /** Whether a token's value is passed in when its scope is opened. */
  isScopeValue(token: Token): boolean;
  isMethodOf(token: Token, method: MethodInfo): boolean;
  /** The methods that have a chain, as far as the beans' classes are known. */
  signatures(): string[];
  /** The names of the advice that could run on those methods. */
  adviceNames(): string[];
}

/** `caller` names the function that was given the container, in case it is none. */
export function introspect(container: Container, caller: string): Introspection {
  const resolver = resolverOf(container, caller);
  const definitionsOf = (token: Token): readonly BeanDefinition[] => {
    const selection = new CandidateSelector(resolver.registry).select(all(token));
    return isFault(selection) ? [] : targetsOf(selection);
  };
  const beanObject = (definition: BeanDefinition, target: object): BeanObject => ({
    target,
    label: definition.label,
    answersTo: (token) => definitionsOf(token).includes(definition),
    exemption: () => subjectOf(resolver, definition).exemption,
  });
  const advisedMethods = (): BeanMethod[] =>
    [...resolver.walkAll().nodes.keys()]
      .map((definition) => subjectOf(resolver, definition))
      .flatMap(({ exemption, methods, fields }) => (exemption ? [] : [...methods, ...fields]));
  return {
    observeChains: (observer) => resolver.weaver.observe(observer),
    observeObjects(listener) {
      const watcher = (definition: BeanDefinition, target: object): void =>
        listener(beanObject(definition, target));
      resolver.watchers.add(watcher);
      return () => void resolver.watchers.delete(watcher);
    },
    builtObjects: () =>
      [...resolver.graph.nodes.keys()].flatMap((definition) => {
        const bean = resolver.beanFactory.peek(definition);
        return isObject(bean) ? [beanObject(definition, getTarget(bean))] : [];
      }),
    registeredClasses: (token) =>
      resolver.registry.registered(token).flatMap(({ type }) => type ?? []),
    isScopeValue: (token) => definitionsOf(token).some(({ kind }) => kind === 'requestValue'),
    isMethodOf: (token, { beanName, type }) =>
      definitionsOf(token).some(
        (bean) => bean.name === beanName && (resolver.typeOf(bean) ?? Object) === type,
      ),
    signatures: () => advisedMethods().map(({ signature }) => signature),
    adviceNames() {
      const attached = advisedMethods().flatMap((method) => resolver.weaver.candidates(method));
      const advisors = [...resolver.aspects.advisors(), ...attached.map(({ advisor }) => advisor)];
      return advisors.map(({ source }) => source);
    },
  };
}
