import { lineage } from '../../annotation/classes.js';
import { sourceOf } from '../../annotation/method-origins.js';
import type { Use } from '../../aop/proxy-kind.js';
import type { BeanDefinition } from '../definitions/definition.js';
import type { BeanGraph } from './bean-graph.js';
import type { Selection } from './selection.js';

// Only a function's proxy can be called, and a proxy is made before its bean. Where nothing else
// shows that the bean is a function, the code of those who hold it may.

/** A bean that is injected with another, and the place of that among its parameters and fields. */
export interface Dependent {
  readonly definition: BeanDefinition;
  readonly index: number;
}

function standsFor(selection: Selection, held: BeanDefinition): boolean {
  if (selection.kind === 'lazy') return standsFor(selection.of, held);
  return selection.kind === 'bean' && selection.definition === held;
}

export function injectionsOf(graph: BeanGraph, held: BeanDefinition): Dependent[] {
  return graph
    .dependentsOf(held)
    .flatMap(({ definition, selections }) =>
      selections.flatMap((each, index) => (standsFor(each, held) ? [{ definition, index }] : [])),
    );
}

/** tsc and esbuild write the uses of a `#private` field as calls of their helpers. */
function withPrivateFields(code: string): string {
  return code
    .replace(/[\w$.]+Set\(this,\s*([\w$]+),\s*([\w$]+)/g, 'this.#$1 = $2;')
    .replace(/[\w$.]+Get\(this,\s*([\w$]+)[^()]*\)\.call\(/g, 'this.#$1(')
    .replace(/[\w$.]+Get\(this,\s*([\w$]+)[^()]*\)/g, 'this.#$1');
}

export function codeOf({ factory, type }: BeanDefinition): string {
  return (factory ? [factory] : type ? lineage(type) : []).map(sourceOf).join('\n');
}

function escaped(name: string): string {
  return name.replace(/[^\w#]/g, '\\$&');
}

/** The name of a dependent's parameter, if all up to it are plain names. */
function parameterName({ definition, index }: Dependent, code: string): string | undefined {
  const heading = definition.factory
    ? /^(?:async\s+)?([\w$]+)\s*=>|\(([^)]*)/
    : /\bconstructor\s*\(([^)]*)/;
  const [, only, list] = heading.exec(code) ?? [];
  // A @Bean method's first dependency is its configuration.
  const skipped = definition.parameters[0]?.place === 'parameter 1' ? 0 : 1;
  const names = (only ?? list ?? '').split(',', index - skipped + 1).map((name) => name.trim());
  return names.every((name) => /^[\w$]+$/.test(name)) ? names[index - skipped] : undefined;
}

/** How a dependent's code writes what it is given, such as `this.mailer`. */
function referenceIn(dependent: Dependent, code: string): string | undefined {
  const { parameters, fields, factory } = dependent.definition;
  const field = fields[dependent.index - parameters.length];
  if (field) return `this.${String(field.key)}`;
  const name = parameterName(dependent, code);
  if (name === undefined || factory) return name;
  return new RegExp(`this\\.#?[\\w$]+(?=\\s*=\\s*${escaped(name)}\\s*[;,}\\n])`).exec(code)?.[0];
}

/** In these patterns, `@` stands for the reference. */
const CALLED = '@(\\?\\.)?[(`]';
const TAKEN_FOR_FUNCTION =
  '@\\.(call|apply|bind)\\(|\\.(map|flatMap|forEach|filter|find|some|every|sort|then|catch)\\(@\\)';
const READ = '@\\??\\.[\\w$]|typeof @(?![\\w$])';
const PASSED_ON = '[(,[]\\s*@\\s*[,)\\]]';

function useBy(dependent: Dependent): Use | undefined {
  const code = withPrivateFields(codeOf(dependent.definition));
  const reference = referenceIn(dependent, code);
  if (reference === undefined) return undefined;
  const has = (pattern: string): boolean =>
    new RegExp(pattern.replaceAll('@', () => `(?<![.#\\w$])${escaped(reference)}`)).test(code);
  if (has(CALLED)) return 'call';
  if (has(TAKEN_FOR_FUNCTION)) return undefined;
  // A factory's own list of parameters looks like one of arguments.
  return has(READ) || (reference.startsWith('this.') && has(PASSED_ON)) ? 'data' : undefined;
}

/** A prototype with a lazy dependency asks at each build. An answer holds until the graph grows. */
const answers = new WeakMap<BeanDefinition, { graphSize: number; use: Use | undefined }>();

/** What the dependents of a bean do with it: any one calls it, or else all treat it as data. */
export function useOf(graph: BeanGraph, held: BeanDefinition): Use | undefined {
  const graphSize = graph.nodes.size;
  const known = answers.get(held);
  if (known?.graphSize === graphSize) return known.use;
  const uses = injectionsOf(graph, held).map(useBy);
  const use = uses.includes('call') ? 'call' : uses.includes(undefined) ? undefined : uses[0];
  answers.set(held, { graphSize, use });
  return use;
}
