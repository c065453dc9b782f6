import { isObject, nameOf, ownValue, type Class } from './classes.js';
import { ownMetadata, setMetadata } from './metadata.js';
import type { Site, SiteKind } from './site.js';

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

export function ledgerOf(holder: object): Ledger {
  let ledger = ownMetadata<Ledger>(LEDGER, holder);
  if (ledger === undefined) setMetadata(LEDGER, holder, (ledger = { records: [], refusals: [] }));
  return ledger;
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
