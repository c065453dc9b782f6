import type { BeanMethod } from '../../annotation/bean-method.js';
import type { Advisor } from '../../aop/advisor.js';
import { byOrder, type Candidate } from '../../aop/weaver.js';
import { tokenName } from '../declarations/token.js';
import type { Definition } from '../definitions/definition.js';
import type { Kernel } from '../resolution/resolver.js';
import { beanWarnings } from './bean-warnings.js';
import { adviceInfo, chainEntry, Chains } from './chains.js';
import { dependenciesOf, type SurveyedBean } from './surveyed-bean.js';
import { toMermaid } from './mermaid.js';
import { pointcutWarnings } from './pointcut-warnings.js';
import type { BeanInfo, Inspection } from './reports.js';
import { identify, subjectOf } from './subject.js';
import { inspectionText, printable } from './text.js';

function beanInfo(bean: SurveyedBean, ids: ReadonlyMap<Definition, string>): BeanInfo {
  const { definition, role, exemption, fields, dependencies } = bean;
  const { name, label, kind, lazy, proxied } = definition;
  const aliased = kind === 'alias' ? dependencies[0]?.target : undefined;
  const methods = [...(exemption ? [] : bean.selections)]
    // A field that no advice would apply to is most likely data.
    .filter(([method, chain]) => chain.length > 0 || !fields.includes(method))
    .map(([{ methodName, isAsync }, chain]) => ({
      name: methodName,
      isAsync,
      chain: chain.map(chainEntry),
    }));
  return {
    id: ids.get(definition)!,
    name,
    label,
    kind,
    scope: String((aliased ?? definition).scope),
    ...(role && { role }),
    lazy,
    proxied,
    provisional: !exemption && (bean.isOpaque || fields.length > 0),
    tokens: definition.tokens.map(tokenName),
    dependencies: dependencies.map(({ target, ...rest }) => ({ bean: ids.get(target)!, ...rest })),
    methods,
  };
}

function countMatches(beans: readonly SurveyedBean[]): Map<Advisor, number> {
  const counts = new Map<Advisor, number>();
  for (const { selections } of beans.filter(({ exemption }) => !exemption)) {
    for (const { advisor } of [...selections.values()].flat())
      counts.set(advisor, (counts.get(advisor) ?? 0) + 1);
  }
  return counts;
}

export function inspect(kernel: Kernel): Inspection {
  const { nodes, problems } = kernel.surveyAll();
  const chains = new Chains(kernel);
  // No call asks a predicate about a bean that is never advised, so what it throws there is no problem.
  const hypothetical = new Chains(kernel);
  const beans = [...nodes.values()].map((node): SurveyedBean => {
    const subject = subjectOf(kernel, node.definition);
    const selections = [...subject.methods, ...subject.fields].map(
      (method): [BeanMethod, Candidate[]] => [
        method,
        (subject.exemption ? hypothetical : chains).applying(method),
      ],
    );
    return {
      ...subject,
      selections: new Map(selections),
      dependencies: dependenciesOf(node),
      isPostProcessed: node.processors !== undefined,
    };
  });
  const ids = identify(nodes.keys());
  const matches = countMatches(beans);
  const data = {
    beans: beans.map((bean) => beanInfo(bean, ids)),
    advice: chains.advisors
      .toSorted(byOrder)
      .map((advisor) => ({ ...adviceInfo(advisor), matches: matches.get(advisor) ?? 0 })),
    problems: [...problems, ...chains.problems],
    warnings: [
      // A predicate that throws hides the method from every pointcut, so none can be called idle.
      ...(chains.problems.length > 0 ? [] : pointcutWarnings(chains.advisors, matches, beans)),
      ...beanWarnings(beans),
    ],
  };
  const report = { ...data, toMermaid: () => toMermaid(data.beans) };
  Object.defineProperty(report, 'toMermaid', { enumerable: false });
  return printable<Inspection>(report, inspectionText);
}
