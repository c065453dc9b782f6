import { toError } from '../errors/report.js';
import { isObject, nameOf, ownValue, type Class } from './classes.js';
import { ownMetadata, setMetadata } from './metadata.js';
import { describeSite, siteOf, type Decorator, type Site, type SiteKind } from './site.js';

/** A kind of decorator: a user's annotation or one of the library's own. `T` is what it records. */
export interface Mark<T = unknown> {
  readonly name: string;
  readonly targets: readonly SiteKind[];
  readonly inherited: boolean;
  readonly repeatable?: boolean;
  /** Whether it can do its job on a `#private` member. */
  readonly reachesPrivate?: boolean;
  /** Never set; it carries `T`. */
  readonly recorded?: T;
}

/** One use of a decorator. */
export interface MarkRecord<T = unknown> extends Site {
  readonly mark: Mark<T>;
  readonly value: T;
}

interface Ledger {
  readonly records: MarkRecord[];
  /** Refusals that wait for the class's name, which standard member decorators do not have. */
  readonly refusals: ((className: string) => void)[];
}

const LEDGER = Symbol('proxybeans.ledger');
const NO_RECORDS: readonly MarkRecord[] = [];

function ledgerOf(holder: object): Ledger {
  let ledger = ownMetadata<Ledger>(LEDGER, holder);
  if (ledger === undefined) setMetadata(LEDGER, holder, (ledger = { records: [], refusals: [] }));
  return ledger;
}

function isSameSite(a: Site, b: Site): boolean {
  return a.member === b.member && a.index === b.index;
}

function checkPlacement(mark: Mark, site: Site, place: string, repeated: boolean): void {
  const misplaced = (fault: string, cure: string): Error =>
    toError({ code: 'INVALID_DECORATOR', fact: `@${mark.name} on ${place} ${fault}.`, cure });
  if (site.isStatic) {
    throw misplaced('is on a static member, which belongs to no bean', 'Remove `static`.');
  }
  if (site.privateAccess && !mark.reachesPrivate) {
    throw misplaced('is on a #private member, which no proxy can reach', 'Remove the #.');
  }
  if (!mark.targets.includes(site.kind)) {
    const kind = site.kind === 'accessor' ? 'getter or setter' : site.kind;
    const targets = mark.targets.filter((target) => target !== 'accessor');
    throw misplaced(`cannot go on a ${kind}`, `Move it to a ${targets.join(' or a ')}.`);
  }
  if (repeated && !mark.repeatable) {
    throw misplaced('stands twice, and is not repeatable', 'Keep one of them.');
  }
}

/**
 * Makes a decorator that records what `valueAt` returns. `valueAt` gets the decorator and its place
 * in words, for the errors that it throws over bad arguments.
 */
export function recorder<T>(mark: Mark<T>, valueAt: (place: string) => T): Decorator {
  return function decorate(...args: unknown[]): void {
    const site = siteOf(mark.name, args);
    const { records, refusals } = ledgerOf(site.holder);
    const repeated = records.some((other) => other.mark === mark && isSameSite(other, site));
    const checkedValue = (className: string): T => {
      const place = describeSite(site, className);
      checkPlacement(mark, site, place, repeated);
      return valueAt(`@${mark.name} on ${place}`);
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
    records.splice(below === -1 ? records.length : below, 0, { ...site, mark, value });
  };
}

function recordsOn(holder: unknown, type: Class): readonly MarkRecord[] {
  const ledger = isObject(holder) ? ownMetadata<Ledger>(LEDGER, holder) : undefined;
  ledger?.refusals[0]?.(nameOf(type));
  return ledger?.records ?? NO_RECORDS;
}

/** The decorators written in a class itself, in source order. */
export function ownRecords(type: Class): readonly MarkRecord[] {
  const legacy = recordsOn(type, type);
  const standard = recordsOn(ownValue(type, Symbol.metadata), type);
  return standard.length === 0 ? legacy : [...standard, ...legacy];
}

export function ownRecordsOf<T>(type: Class, mark: Mark<T>): MarkRecord<T>[] {
  return ownRecords(type).filter((record): record is MarkRecord<T> => record.mark === mark);
}
