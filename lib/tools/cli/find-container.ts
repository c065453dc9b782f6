import { describeValue } from '../../errors/arguments.js';
import { didYouMean } from '../../errors/near-matches.js';
import { listed } from '../../errors/report.js';
import type { Container } from '../../index.js';
import { hasClassSyntax, isObject, prototypeOf } from '../../internal.js';
import { usageFailure } from './failure.js';
import { loadModule, thrownFailure, type Namespace } from './load-module.js';

type Export = [name: string, value: unknown];

/** By its shape, because the module may have loaded another copy of this package. */
function isContainer(value: unknown): value is Container {
  const prototype = isObject(value) ? prototypeOf(value) : null;
  return prototype !== null && ['explain', 'inspect', 'validate'].every((key) => key in prototype);
}

function isPlainFunction(value: unknown): value is () => unknown {
  return typeof value === 'function' && !hasClassSyntax(value);
}

/** Node gives all of a CommonJS module as `default`, and sees only some of its names. */
function exportsOf(namespace: Namespace): Export[] {
  const whole = namespace.default;
  const isHolder = isObject(whole) && prototypeOf(whole) === Object.prototype;
  const all = { ...namespace, ...(isHolder && { default: undefined, ...whole }) };
  return Object.entries(all).filter(
    ([name, value]) => value !== undefined && !['__esModule', 'module.exports'].includes(name),
  );
}

/** A function is called unasked only if its name or its being alone says what it is for. */
function likeliest(exports: readonly Export[]): Export[] {
  const ready = exports.filter(([, value]) => isContainer(value));
  const deferred = exports.filter(
    ([, value]) => value instanceof Promise || isPlainFunction(value),
  );
  const ranks = [
    ready.filter(([name]) => name === 'default'),
    ready,
    deferred.filter(([name]) => name === 'default'),
    deferred.filter(([name]) => /container/i.test(name)),
    exports.length === 1 ? deferred : [],
  ];
  const best = ranks.find((rank) => rank.length > 0) ?? [];
  return best.filter(([, value], index) => best.findIndex(([, same]) => same === value) === index);
}

function choose(path: string, exports: readonly Export[], wanted: string | undefined): Export {
  const found = wanted === undefined ? likeliest(exports) : exports.filter(([n]) => n === wanted);
  if (found.length === 1) return found[0]!;
  const names = (found.length > 1 ? found : exports).map(([name]) => name);
  if (found.length > 1) {
    const fix = `Choose one: --export ${names[0]}.`;
    throw usageFailure(`${path} exports several containers: ${names.join(', ')}.`, fix);
  }
  throw usageFailure(
    wanted === undefined ? `${path} exports no container.` : `${path} has no export '${wanted}'.`,
    'Export the container, or name a function or promise that gives one with --export <name>.',
    [...didYouMean(wanted ?? '', names), ...listed('Its exports', names)],
  );
}

export async function findContainer(path: string, wanted: string | undefined): Promise<Container> {
  const [name, value] = choose(path, exportsOf(await loadModule(path)), wanted);
  const place = `export '${name}' of ${path}`;
  let result: unknown;
  try {
    result = await (isPlainFunction(value) ? value() : value);
  } catch (error) {
    throw thrownFailure(`The ${place}`, error);
  }
  if (isContainer(result)) return result;
  throw usageFailure(
    `The ${place} gives ${describeValue(result)}, which is not a proxybeans Container.`,
    'Have it give the container, or choose another export with --export <name>.',
  );
}
