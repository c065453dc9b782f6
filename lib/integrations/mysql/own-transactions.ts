import type { QueryOptions } from 'mysql2';
import { ISOLATION_LEVELS, warnIfStricter } from '../../errors/database-faults.js';
import { Transaction, type TransactionHandle } from '../../transactions/index.js';
import { readOnlyIgnored } from './errors.js';
import { send, textOf, type Reply, type QueryCall } from './send.js';
import type { MysqlSession } from './session.js';
import { isPlain, statementsIn, type Effect, type Statement } from './statements.js';

const CONTROL = new Set<Effect>(['begin', 'commit', 'rollback', 'characteristics']);
const OWNER = "a library's own transaction";

let hasWarnedOfReadOnly = false;

/** What the server says to a statement that changes no row. */
function accepted(): Reply {
  const counts = { fieldCount: 0, affectedRows: 0, insertId: 0, changedRows: 0, warningStatus: 0 };
  return [{ ...counts, info: '', serverStatus: 3 }, undefined];
}

/** Sends one client's statements, and turns the transactions among them into savepoints. */
export class OwnTransactions {
  constructor(private readonly handle: TransactionHandle<MysqlSession>) {}

  send(call: QueryCall): Promise<Reply> {
    const session = this.handle.connection;
    const text = textOf(call.sql);
    const statements = isPlain(text) ? [] : statementsIn(text, session?.hasEscapes ?? true);
    if (!statements.some(({ effect }) => CONTROL.has(effect))) return this.#use(call);
    return statements.length === 1 ? this.#control(statements[0]!) : this.#sendApart(call);
  }

  async abandon(): Promise<void> {
    if (this.handle.hasSavepoint) await this.handle.rollback();
  }

  #use(call: QueryCall): Promise<Reply> {
    return this.handle.use((session) => send(session, call));
  }

  async #control({ effect, words }: Statement): Promise<Reply> {
    if (effect === 'commit' || effect === 'rollback') {
      await this.handle[effect]();
    } else {
      this.#warnOfOptions(words);
      await (effect === 'begin' ? this.handle.begin(OWNER) : this.handle.use(() => {}));
    }
    return accepted();
  }

  /** Runs the statements of one text in turn, up to the first that fails, as the server would. */
  async #sendApart(call: QueryCall): Promise<Reply> {
    const { method, sql, values, events } = call;
    const options: QueryOptions = typeof sql === 'string' ? { sql } : sql;
    const { connection, hasEscapes } = await this.handle.use((session) => session);
    // Splitting must not run what the server would refuse.
    if (!connection.config.multipleStatements || method === 'execute') return this.#use(call);
    const text = connection.format(options.sql, values ?? options.values ?? []);
    const replies: Reply[] = [];
    for (const statement of statementsIn(text, hasEscapes)) {
      const part = { ...options, sql: statement.text, values: [] };
      replies.push(
        await (CONTROL.has(statement.effect)
          ? this.#control(statement)
          : this.#use({ method, sql: part, values: undefined, events })),
      );
    }
    return [replies.map(([result]) => result), replies.map(([, fields]) => fields)];
  }

  /** MySQL cannot change either of them once a transaction has begun. */
  #warnOfOptions(words: string): void {
    const transaction = this.handle.run(() => Transaction.current());
    if (transaction === undefined) return;
    warnIfStricter(
      ISOLATION_LEVELS.find((level) => words.includes(level)),
      transaction.isolation,
    );
    if (!words.includes('READ ONLY') || transaction.readOnly || hasWarnedOfReadOnly) return;
    hasWarnedOfReadOnly = true;
    process.emitWarning(readOnlyIgnored());
  }
}
