import type { PoolClient, QueryResult } from 'pg';
import { warnIfStricter } from '../../errors/database-faults.js';
import { Transaction, type TransactionHandle } from '../../transactions/index.js';
import type { QueryCall } from './query-call.js';
import { send } from './send.js';
import { sessionOf } from './session.js';
import type { Control, Statement } from './statements.js';

type Handle = TransactionHandle<PoolClient>;

const SAVEPOINT_NAME = "a library's own transaction";

function levelOf(handle: Handle): string | undefined {
  const level = handle.run(() => Transaction.current()?.isolation);
  // PostgreSQL treats the two as one level.
  return level === 'READ UNCOMMITTED' ? 'READ COMMITTED' : level;
}

/** Does to a savepoint what a statement would do to a transaction. */
async function apply(handle: Handle, control: Control): Promise<void> {
  const { kind, isolation, readOnly, chains } = control;
  if (kind === 'commit') await handle.commit();
  if (kind === 'rollback') await handle.rollback();
  // PostgreSQL ignores a second BEGIN too.
  if ((kind === 'begin' || chains) && !handle.hasSavepoint) await handle.begin(SAVEPOINT_NAME);
  if (isolation) warnIfStricter(isolation, levelOf(handle));
  // The server takes this back when the savepoint ends, whichever way.
  if (readOnly) await handle.use((client) => sessionOf(client).query('SET TRANSACTION READ ONLY'));
}

/** Runs SQL text that has transaction control in it, one statement at a time. */
export async function runScript(
  handle: Handle,
  script: readonly Statement[],
  call: QueryCall,
): Promise<unknown> {
  const { submittable } = call;
  const options = typeof call.config === 'object' && !submittable ? call.config : {};
  const results: unknown[] = [];
  for (const { text, control } of script) {
    if (control && (control.kind !== 'set' || handle.hasSavepoint)) {
      await apply(handle, control);
      const result = { command: control.tag, rowCount: null, oid: null, rows: [], fields: [] };
      results.push(result satisfies Record<keyof QueryResult, unknown>);
    } else {
      const config = { ...options, text, name: undefined };
      const statement = { ...call, config, submittable: undefined };
      results.push(await send(handle, statement));
    }
  }
  const result = results.length === 1 ? results[0] : results;
  submittable?.callback?.(null, result);
  submittable?.emit('end', result);
  return result;
}
