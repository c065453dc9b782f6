import type { BeanMethod } from '../../annotation/bean-method.js';
import { nameOf } from '../../annotation/classes.js';
import type { Advisor } from '../../aop/advisor.js';
import { listed } from '../../errors/report.js';
import { optionsOf } from '../declarations/stereotypes.js';
import { carriedAnnotations, wantedAnnotations } from './annotations.js';
import type { Warning } from './reports.js';
import type { AnalyzedBean } from './analyzed-bean.js';
import { toWarning } from './text.js';

interface Skip {
  readonly advisor: Advisor;
  readonly cache: Advisor;
  readonly label: string;
  readonly signatures: Set<string>;
}

/** Advice that could refuse a call, and that is inside the cache only for want of an `order`. */
function mayBeGuard({ kind, order, origin, matcher }: Advisor, method: BeanMethod): boolean {
  if (order !== undefined) return false;
  if (kind !== 'around' || origin !== 'aspect') return kind === 'before' || kind === 'around';
  // The advice behind @Transactional and its kind belongs inside.
  const wanted = wantedAnnotations(matcher!, method);
  return !carriedAnnotations(method).some(
    (each) => each.requiresAdvice && wanted.includes(each.name),
  );
}

function toSkipWarning({ advisor, cache, label, signatures }: Skip): Warning {
  const order = cache.order === undefined ? 0 : Math.ceil(cache.order) - 1;
  const form = {
    aspect: `@Aspect({ order: ${order} })`,
    'container.intercept': `container.intercept(pointcut, interceptor, { order: ${order} })`,
  }[advisor.origin as string];
  return toWarning([label], {
    code: 'CACHE_SKIPS_ADVICE',
    fact: `The ${advisor.kind} advice ${advisor.source} has no order, so it is inside the cache, and a cache hit skips it.`,
    details: listed('Methods', [...signatures]),
    fix: `If it must see every call, as a guard must, give it an order below ${cache.order ?? 'the cache'}: ${form ?? `@Intercept(interceptor, { order: ${order} })`}. If not, give it a higher one.`,
  });
}

export function cacheWarnings(beans: readonly AnalyzedBean[]): Warning[] {
  const caching = beans
    .filter(({ role, type }) => role === 'aspect' && optionsOf(type).caching)
    .map(({ type }) => `${nameOf(type)}.`);
  const isCache = ({ kind, origin, source }: Advisor): boolean =>
    kind === 'around' && origin === 'aspect' && caching.some((name) => source.startsWith(name));
  // By name, because `@Intercept` makes a new advisor for each method.
  const skips = new Map<string, Skip>();
  for (const { definition, adviceByMethod } of beans.filter(({ exemption }) => !exemption)) {
    for (const [method, selected] of adviceByMethod) {
      const chain = selected.map(({ advisor }) => advisor);
      const at = chain.findIndex(isCache);
      const inside = at === -1 ? [] : chain.slice(at + 1).filter((each) => !isCache(each));
      for (const advisor of inside.filter((each) => mayBeGuard(each, method))) {
        const key = `${advisor.kind} ${advisor.origin} ${advisor.source}`;
        const { label } = definition;
        const skip = skips.get(key) ?? { advisor, cache: chain[at]!, label, signatures: new Set() };
        skips.set(key, skip);
        skip.signatures.add(method.signature);
      }
    }
  }
  return [...skips.values()].map(toSkipWarning);
}
