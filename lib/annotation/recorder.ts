import { toError } from '../errors/report.js';
import { isClass, isObject, nameOf, noteClass } from './classes.js';
import { isSameSite, ledgerOf, type Mark } from './ledger.js';
import { noteOrigin, noteOrigins, tagIfEmpty } from './method-origins.js';
import { forgetReadings } from './records.js';
import { describeSite, siteOf, type Decorator, type Site } from './site.js';
import { noteSeen, noteUnseen } from './unseen-classes.js';

function misuse(mark: Mark, place: string, fault: string, fix: string): Error {
  return toError({ code: 'INVALID_DECORATOR', fact: `@${mark.name} on ${place} ${fault}.`, fix });
}

export function missingParentheses(mark: Mark, place: string): Error {
  return misuse(mark, place, 'has no parentheses', `Write @${mark.name}(...).`);
}

function checkPlacement(mark: Mark, site: Site, place: string, repeated: boolean): void {
  if (site.isStatic) {
    throw misuse(
      mark,
      place,
      'is on a static member, which belongs to no bean',
      'Remove `static`.',
    );
  }
  if (site.privateAccess && !mark.reachesPrivate) {
    throw misuse(mark, place, 'is on a #private member, which no proxy can reach', 'Remove the #.');
  }
  if (!mark.targets.includes(site.kind)) {
    const kind = site.kind === 'accessor' ? 'getter or setter' : site.kind;
    const targets = mark.targets.filter((target) => target !== 'accessor');
    throw misuse(mark, place, `cannot go on a ${kind}`, `Move it to a ${targets.join(' or a ')}.`);
  }
  if (repeated && !mark.repeatable) {
    throw misuse(mark, place, 'stands twice, and is not repeatable', 'Keep one of them.');
  }
}

/** Records what `valueAt` gives. Where the class's name is not known yet, an error waits for it. */
function record<T>(mark: Mark<T>, site: Site, valueAt: (place: string) => T): void {
  const { records, refusals } = ledgerOf(site.holder);
  forgetReadings();
  const repeated = records.some((other) => other.mark === mark && isSameSite(other, site));
  const checkedValue = (className: string): T => {
    const place = describeSite(site, className);
    checkPlacement(mark, site, place, repeated);
    return valueAt(place);
  };
  if (site.className !== undefined) refusals[0]?.(site.className);
  let value: T;
  try {
    value = checkedValue(site.className ?? '');
  } catch (error) {
    if (site.className !== undefined) throw error;
    refusals.push(checkedValue);
    return;
  }
  // Decorators run from the bottom up; records are kept from the top down.
  const below = records.findIndex((other) => isSameSite(other, site));
  records.splice(below === -1 ? records.length : below, 0, { mark, value, ...site });
}

/** Lets the record be found after another decorator or a mixin has reshaped its class. */
function keepTrace(mark: Mark, { kind, holder, member }: Site, target: unknown): void {
  const type = kind === 'class' ? target : holder;
  if (isClass(type)) {
    noteClass(type);
    noteOrigins(type);
    if (holder !== type) noteSeen(type, holder);
    if (kind === 'field' && mark.reachesPrivate) tagIfEmpty(type);
    return;
  }
  noteUnseen(holder, member!);
  if (kind === 'method') noteOrigin(target as object, { holder, key: member! });
}

/** Whether these are what a decorator receives, as they are when `@Name` stands for `@Name()`. */
function areDecoratorArguments([target, second, third]: readonly unknown[]): boolean {
  if (isObject(second)) return 'addInitializer' in second;
  return (
    isObject(target) && (['string', 'symbol'].includes(typeof second) || typeof third === 'number')
  );
}

/**
 * The decorator for `@Name(...given)`, which records what `valueAt` returns. `valueAt` gets the
 * decorator and its place in words, for the errors that it throws over bad arguments.
 */
export function recorder<T>(
  mark: Mark<T>,
  given: readonly unknown[],
  valueAt: (place: string) => T,
): Decorator {
  if (areDecoratorArguments(given)) {
    record(mark, siteOf(mark.name, given), (place) => {
      throw missingParentheses(mark, place);
    });
    // Only a standard decorator of a member gets here, and it must leave the member as it is.
    return undefined as never;
  }
  // A legacy `@Name class Stock {}` looks just like `Name(Stock)`, and leaves the decorator in the
  // class's place. That cannot be refused at once, so the decorator says so when used as the class.
  const className = given.length === 1 && isClass(given[0]) ? nameOf(given[0]) : undefined;
  function decorate(...args: unknown[]): void {
    if (new.target !== undefined) throw missingParentheses(mark, className ?? 'a class');
    const site = siteOf(mark.name, args);
    record(mark, site, (place) => valueAt(`@${mark.name} on ${place}`));
    keepTrace(mark, site, args[0]);
  }
  if (className === undefined) return decorate;
  const value = `${className} (whose @${mark.name} has no parentheses)`;
  return Object.defineProperty(decorate, 'name', { value });
}
