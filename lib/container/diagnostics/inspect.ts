import { memberName, type Class } from '../../annotation/classes.js';
import { memberRecords } from '../../annotation/lookup.js';
import { byOrder } from '../../aop/weaver.js';
import { ON_START, ON_STOP } from '../declarations/lifecycle-hooks.js';
import { tokenName } from '../declarations/token.js';
import { isBuilt, type BeanDefinition } from '../definitions/definition.js';
import type { Selection } from '../graph/selection.js';
import type { Resolver } from '../resolution/resolver.js';
import { beanWarnings } from './bean-warnings.js';
import { cacheWarnings } from './cache-warnings.js';
import { adviceInfo, chainEntry, Chains } from './chains.js';
import { toMermaid } from './mermaid.js';
import { countMatches, pointcutWarnings } from './pointcut-warnings.js';
import type { BeanInfo, HookInfo, Inspection, PropertyInfo } from './reports.js';
import { identify } from './subject.js';
import { analyzeBeans, type AnalyzedBean } from './analyzed-bean.js';
import { inspectionText, printable } from './text.js';

function hookInfos(type: Class): HookInfo[] {
  return (['start', 'stop'] as const).flatMap((on) =>
    memberRecords(type, on === 'start' ? ON_START : ON_STOP).map(({ member, value }) => ({
      on,
      method: memberName(member!),
      phase: value.phase,
    })),
  );
}

function propertiesOf(selection: Selection): PropertyInfo[] {
  if (selection.kind === 'provider') return propertiesOf(selection.of);
  return selection.kind === 'constant' && selection.property ? [selection.property] : [];
}

function beanInfo(bean: AnalyzedBean, ids: ReadonlyMap<BeanDefinition, string>): BeanInfo {
  const { definition, role, exemption, fields, dependencies } = bean;
  const { name, label, kind, lazy, proxied, fallback, profile } = definition;
  const aliased = kind === 'alias' ? dependencies[0]?.target : undefined;
  const methods = [...(exemption ? [] : bean.adviceByMethod)]
    // A field that no advice would apply to is most likely data.
    .filter(([method, chain]) => chain.length > 0 || !fields.includes(method))
    .map(([{ methodName, isAsync }, chain]) => ({
      name: methodName,
      isAsync,
      chain: chain.map(chainEntry),
    }));
  const hooks = isBuilt(definition) ? hookInfos(bean.type) : [];
  const properties = bean.node.selections.flatMap(propertiesOf);
  return {
    id: ids.get(definition)!,
    name,
    label,
    kind,
    scope: String((aliased ?? definition).scope),
    ...(role && { role }),
    lazy,
    proxied,
    ...(fallback && { fallback }),
    ...(profile !== undefined && { profile: [profile].flat() }),
    provisional: !exemption && (bean.isOpaque || fields.length > 0),
    tokens: definition.tokens.map(tokenName),
    dependencies: dependencies.map(({ target, ...rest }) => ({ bean: ids.get(target)!, ...rest })),
    ...(properties.length > 0 && { properties }),
    ...(hooks.length > 0 && { hooks }),
    methods,
  };
}

export function inspect(resolver: Resolver): Inspection {
  const { nodes, problems } = resolver.walkAll();
  const chains = new Chains(resolver);
  const beans = analyzeBeans(resolver, nodes.values(), chains);
  const ids = identify(nodes.keys());
  const matches = countMatches(beans);
  const { profiles } = resolver.registry.conditions;
  const switchedOff = resolver.registry.switchedOff.map(({ name, label, reason }) => ({
    name,
    label,
    reason,
  }));
  const data = {
    ...(profiles.length > 0 && { profiles }),
    beans: beans.map((bean) => beanInfo(bean, ids)),
    ...(switchedOff.length > 0 && { switchedOff }),
    advice: chains.advisors
      .toSorted(byOrder)
      .map((advisor) => ({ ...adviceInfo(advisor), matches: matches.get(advisor) ?? 0 })),
    problems: [...problems, ...chains.problems],
    warnings: [
      // A predicate that throws hides the method from every pointcut, so none can be called idle.
      ...(chains.problems.length > 0
        ? []
        : pointcutWarnings(chains.advisors, matches, beans, resolver.registry.switchedOff)),
      ...beanWarnings(beans),
      ...cacheWarnings(beans),
    ],
  };
  const report = { ...data, toMermaid: () => toMermaid(data.beans) };
  Object.defineProperty(report, 'toMermaid', { enumerable: false });
  return printable<Inspection>(report, inspectionText);
}
