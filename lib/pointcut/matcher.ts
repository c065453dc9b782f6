import type { BeanMethod } from '../annotation/bean-method.js';

/** What a pointcut can ask about a call while it runs. */
export interface RunningCall {
  readonly args: readonly unknown[];
  /** Whether a call that `flow.of` matches is in progress around this one. */
  isInFlow(flow: FlowMatcher): boolean;
}

export type CallTest = (call: RunningCall) => boolean;

/** A pointcut's answer for a method: settled now, or left to each call. */
export type Verdict = boolean | CallTest;

/** A name that an expression spells out, kept so that misspellings can be reported. */
export interface NameReference {
  readonly kind: 'class' | 'annotation' | 'bean';
  readonly name: string;
}

export interface TermMatcher {
  readonly kind: 'term';
  /** Such as `execution`, for a term of an expression. */
  readonly designator?: string;
  readonly text: string;
  readonly names?: readonly NameReference[];
  readonly decide: (method: BeanMethod) => Verdict;
}

export interface FlowMatcher {
  readonly kind: 'cflow' | 'cflowbelow';
  readonly of: Matcher;
}

/** What annotations, typed matchers and expressions all compile to. */
export type Matcher =
  | TermMatcher
  | FlowMatcher
  | { readonly kind: 'and' | 'or'; readonly parts: readonly Matcher[] }
  | { readonly kind: 'not'; readonly of: Matcher };

/** Joins matchers, keeping a long run of one operator flat. */
export function join(kind: 'and' | 'or', parts: readonly Matcher[]): Matcher {
  if (parts.length === 1) return parts[0]!;
  return { kind, parts: parts.flatMap((part) => (part.kind === kind ? part.parts : [part])) };
}

/** Settles all that can be settled without a call. */
export function decide(matcher: Matcher, method: BeanMethod): Verdict {
  switch (matcher.kind) {
    case 'term':
      return matcher.decide(method);
    case 'cflow':
    case 'cflowbelow':
      return (call) => call.isInFlow(matcher);
    case 'not': {
      const verdict = decide(matcher.of, method);
      return typeof verdict === 'boolean' ? !verdict : (call) => !verdict(call);
    }
    default: {
      const decisive = matcher.kind === 'or';
      const tests: CallTest[] = [];
      for (const part of matcher.parts) {
        const verdict = decide(part, method);
        if (verdict === decisive) return decisive;
        if (typeof verdict === 'function') tests.push(verdict);
      }
      if (tests.length === 0) return !decisive;
      return decisive
        ? (call) => tests.some((test) => test(call))
        : (call) => tests.every((test) => test(call));
    }
  }
}

/** A matcher and all the matchers inside it, the innermost first. */
export function flatten(matcher: Matcher): Matcher[] {
  if (matcher.kind === 'term') return [matcher];
  return [...('parts' in matcher ? matcher.parts : [matcher.of]).flatMap(flatten), matcher];
}

export function textOf(matcher: Matcher): string {
  const grouped = (part: Matcher): string => ('parts' in part ? `(${textOf(part)})` : textOf(part));
  switch (matcher.kind) {
    case 'term':
      return matcher.text;
    case 'not':
      return `!${grouped(matcher.of)}`;
    case 'and':
    case 'or':
      return matcher.parts.map(grouped).join(matcher.kind === 'and' ? ' && ' : ' || ');
    default:
      return `${matcher.kind}(${textOf(matcher.of)})`;
  }
}

/** The terms that rule a method out. Empty when the matcher may apply to it. */
export function failedTerms(matcher: Matcher, method: BeanMethod): string[] {
  if (decide(matcher, method) !== false) return [];
  if (!('parts' in matcher)) return [textOf(matcher)];
  return matcher.parts.flatMap((part) => {
    try {
      return failedTerms(part, method);
    } catch {
      // A user's predicate may rely on an earlier term, which has already ruled the method out.
      return [];
    }
  });
}
