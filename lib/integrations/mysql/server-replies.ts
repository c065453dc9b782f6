/** Flags of the status that the server sends after a statement. */
export const IN_TRANSACTION = 1;
export const AUTOCOMMIT = 2;
export const NO_BACKSLASH_ESCAPES = 512;

/** The fields of an error of mysql2, which TypeORM copies to its own. */
interface Failure {
  readonly code?: string;
  readonly errno?: number;
  readonly sqlState?: string;
  readonly fatal?: boolean;
}

/** A deadlock; and, by the settings, a changed snapshot, a lock wait timeout or a full lock table. */
const ROLLING_BACK = new Set([1213, 1020, 1205, 1206]);
const READ_ONLY = new Set([1290, 1792, 1836]);
/** The states of a statement that was interrupted, and of a connection that failed. */
const CUT_SHORT = new Set(['70100', '08S01']);

function fieldsOf(error: unknown): Failure {
  return error ?? {};
}

function isHeader(result: unknown): result is { serverStatus: number } {
  const name = (result as object | null | undefined)?.constructor?.name;
  return name === 'ResultSetHeader' || name === 'OkPacket';
}

/** The last status in the result of one statement or of several. Rows come with none. */
export function flagsIn(result: unknown): number | undefined {
  if (!Array.isArray(result)) return isHeader(result) ? result.serverStatus : undefined;
  const isOfSeveral = Array.isArray(result[0]) || isHeader(result[0]);
  return isOfSeveral ? result.findLast(isHeader)?.serverStatus : undefined;
}

/** Whether the server ran the statement to its end, and refused it. */
export function isRefusal(error: unknown): boolean {
  const { sqlState, fatal } = fieldsOf(error);
  return Boolean(sqlState) && !fatal && !CUT_SHORT.has(sqlState!);
}

/** Whether this failure explains a transaction's being gone as a rollback. */
export function rollsBack(error: unknown): boolean {
  return ROLLING_BACK.has(fieldsOf(error).errno ?? 0);
}

/** Whether mysql2's `timeout` option gave up on a statement, which the server still runs. */
export function isClientTimeout(error: unknown): boolean {
  return fieldsOf(error).code === 'PROTOCOL_SEQUENCE_TIMEOUT';
}

/** Whether the server takes no writes, as after a failover. mysql2's pool then connects anew. */
export function isFromReplica(error: unknown): boolean {
  return READ_ONLY.has(fieldsOf(error).errno ?? 0);
}
