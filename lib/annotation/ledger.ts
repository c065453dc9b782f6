import { isClass, isObject, nameOf, ownValue } from './classes.js';
import { ownMetadata, setMetadata } from './metadata.js';
import type { Site, SiteKind } from './site.js';

/** A kind of decorator: a user's annotation or one of the library's own. `T` is what it records. */
export interface Mark<T = unknown> {
  readonly name: string;
  readonly targets: readonly SiteKind[];
  readonly inherited: boolean;
  readonly repeatable?: boolean;
  /** Whether a use adds to those of the class and its bases. Otherwise the nearest one wins. */
  readonly accumulates?: boolean;
  /** Whether it can do its job on a `#private` member. */
  readonly reachesPrivate?: boolean;
  /** Never set; it carries `T`. */
  readonly recorded?: T;
}

/** One use of a decorator. */
export interface MarkRecord<T = unknown> extends Site {
  readonly mark: Mark<T>;
  readonly value: T;
  /** Whether it stood on a mixin's class, and has come along with one of its methods. */
  readonly isFromClass?: boolean;
}

interface Ledger {
  readonly records: MarkRecord[];
  /** Refusals that wait for the class's name, which standard member decorators do not have. */
  readonly refusals: ((className: string) => void)[];
}

const LEDGER = Symbol('proxybeans.ledger');
const NO_RECORDS: readonly MarkRecord[] = [];

export function ledgerOf(holder: object): Ledger {
  let ledger = ownMetadata<Ledger>(LEDGER, holder);
  if (ledger === undefined) setMetadata(LEDGER, holder, (ledger = { records: [], refusals: [] }));
  return ledger;
}

function recordsOn(holder: unknown, className: string): readonly MarkRecord[] {
  const ledger = isObject(holder) ? ownMetadata<Ledger>(LEDGER, holder) : undefined;
  ledger?.refusals[0]?.(className);
  return ledger?.records ?? NO_RECORDS;
}

/** The decorators written in a class, given it or its standard metadata object, in source order. */
export function writtenRecords(holder: object): readonly MarkRecord[] {
  if (!isClass(holder)) return recordsOn(holder, 'a mixin');
  const name = nameOf(holder);
  const legacy = recordsOn(holder, name);
  const standard = recordsOn(ownValue(holder, Symbol.metadata), name);
  return standard.length === 0 ? legacy : [...standard, ...legacy];
}

export function isSameSite(a: Site, b: Site): boolean {
  return a.member === b.member && a.index === b.index;
}

/** `records`, followed by those of `farther` that none of them overrides. */
export function overriding(
  records: readonly MarkRecord[],
  farther: readonly MarkRecord[],
): readonly MarkRecord[] {
  const isOverridden = (far: MarkRecord): boolean =>
    records.some((near) =>
      far.mark.accumulates
        ? near.value === far.value && isSameSite(near, far)
        : near.mark === far.mark && isSameSite(near, far),
    );
  return farther.length === 0 ? records : [...records, ...farther.filter((r) => !isOverridden(r))];
}
