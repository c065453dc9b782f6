import type { Class, MemberKey } from '../../annotation/classes.js';
import { declaredAdvice } from '../../aop/advice-decorators.js';
import { CONFIGURATION, hasStereotype, declaredOptions } from '../declarations/stereotypes.js';

/** What a class's decorators make of it. */
export interface ClassFacts {
  /** Whether it has `@Injectable`, `@Aspect` or `@Configuration` of its own. */
  readonly isBean: boolean;
  readonly isConfiguration: boolean;
  /** The methods that have `@Around`. */
  readonly aroundAdvice: readonly MemberKey[];
}

export function classFacts(type: Class): ClassFacts {
  return {
    isBean: declaredOptions(type) !== undefined,
    isConfiguration: hasStereotype(type, CONFIGURATION),
    aroundAdvice: declaredAdvice(type)
      .filter(({ value }) => value.kind === 'around')
      .map(({ member }) => member!),
  };
}
