import { classesWith, noteClass, ownValue, type Class } from './classes.js';
import { overriding, writtenRecords, type Mark, type MarkRecord } from './ledger.js';
import { mixedInRecords } from './mixins.js';
import { noteSeenWithMixin } from './unseen-classes.js';

export type { Mark, MarkRecord };

/** A class's records, and what shows whether they still hold. */
interface Reading {
  readonly records: readonly MarkRecord[];
  readonly revision: number;
  readonly memberCount: number;
  readonly metadata: unknown;
  /** The batch in which it was last found to hold. */
  batch: object | undefined;
}

const readings = new WeakMap<Class, Reading>();
let revision = 0;
let batch: object | undefined;

/** Says that the records of any class may have changed. */
export function forgetReadings(): void {
  revision++;
}

/** Runs `work`, which reshapes no class, looking at each class for a late mixin only once. */
export function inOneBatch<R>(work: () => R): R {
  const outer = batch;
  batch ??= {};
  try {
    return work();
  } finally {
    batch = outer;
  }
}

function read(type: Class): readonly MarkRecord[] {
  let records = writtenRecords(type);
  for (const other of classesWith(type.prototype as object))
    if (other !== type) records = overriding(records, writtenRecords(other));
  return overriding(records, mixedInRecords(type));
}

/**
 * The decorators of a class itself, in source order. Those of a class that a decorator has replaced
 * by another with the same prototype follow, and then those that came with a mixin's methods.
 */
export function ownRecords(type: Class): readonly MarkRecord[] {
  const last = readings.get(type);
  const isRecent = last?.revision === revision;
  if (isRecent && batch !== undefined && last.batch === batch) return last.records;
  const memberCount = Reflect.ownKeys(type.prototype as object).length;
  const metadata = ownValue(type, Symbol.metadata);
  if (isRecent && last.memberCount === memberCount && last.metadata === metadata) {
    last.batch = batch;
    return last.records;
  }
  // A replacement that has no decorator of its own shows only now.
  if (noteClass(type) && classesWith(type.prototype as object).length > 1) forgetReadings();
  if (noteSeenWithMixin(type)) forgetReadings();
  const records = read(type);
  readings.set(type, { records, revision, memberCount, metadata, batch });
  return records;
}

export function ownRecordsOf<T>(type: Class, mark: Mark<T>): MarkRecord<T>[] {
  return ownRecords(type).filter((record): record is MarkRecord<T> => record.mark === mark);
}
