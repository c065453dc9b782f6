/** What a statement does to the transaction that it is sent in. */
export type Effect =
  | 'none'
  | 'begin'
  | 'commit'
  | 'rollback'
  /** `COMMIT` or `ROLLBACK` that goes on to begin another, or to disconnect. */
  | 'chain'
  /** `SET TRANSACTION`, which describes the next transaction. */
  | 'characteristics'
  /** DDL and its like, before which the server commits. */
  | 'implicitCommit'
  /** It runs statements that its text does not show. */
  | 'hidden';

export interface Statement {
  readonly text: string;
  /** The text in upper case, without comments, and with `?` for whatever is quoted. */
  readonly words: string;
  readonly effect: Effect;
}

/** Its body has semicolons of its own, so the text after it cannot be split. */
const COMPOUND =
  /^(?:BEGIN NOT ATOMIC|IF|CASE|LOOP|WHILE|REPEAT|FOR|DECLARE|(?:CREATE|ALTER) (?:[^(]* )?(?:PROCEDURE|FUNCTION|TRIGGER|EVENT|PACKAGE))\b/;

/** The first that matches decides. */
const EFFECTS: readonly (readonly [RegExp, Effect])[] = [
  [/^(?:BEGIN(?: WORK)?$|START TRANSACTION\b)/, 'begin'],
  [/^COMMIT(?: WORK)?(?: AND NO CHAIN)?(?: NO RELEASE)?$/, 'commit'],
  [/^ROLLBACK(?: WORK)?(?: AND NO CHAIN)?(?: NO RELEASE)?$/, 'rollback'],
  [/^(?:COMMIT|ROLLBACK)(?: WORK)? (?:AND|RELEASE)\b/, 'chain'],
  [/^SET TRANSACTION\b/, 'characteristics'],
  [/^(?:(?:CREATE(?: OR REPLACE)?|DROP) TEMPORARY|DROP PREPARE|RESET PERSIST)\b/, 'none'],
  [
    /^(?:ALTER|CREATE|DROP|RENAME|TRUNCATE|GRANT|REVOKE|LOCK|CHECK|OPTIMIZE|REPAIR|FLUSH|RESET|INSTALL|UNINSTALL|CHANGE|START|STOP|SET PASSWORD|(?:CACHE|LOAD) INDEX|ANALYZE(?: NO_WRITE_TO_BINLOG| LOCAL)? TABLES?)\b/,
    'implicitCommit',
  ],
  [/^(?:CALL|EXECUTE|SET STATEMENT)\b/, 'hidden'],
  [COMPOUND, 'hidden'],
];

/** The start of quoted text, of a comment or of the next statement, or the end of a `/*!`. */
const MARK = /['"`;#]|--(?=\s|$)|\/\*(?:M?!\d*)?|\*\/(?!\*)/g;
const PLAIN = /^\s*(?:SELECT|INSERT|UPDATE|DELETE|REPLACE|WITH)\b/i;

/** Whether it is certain, without parsing, that `sql` has no effect on the transaction. */
export function isPlain(sql: string): boolean {
  return PLAIN.test(sql) && !sql.includes(';');
}

function indexAfter(sql: string, closing: string, from: number): number {
  const index = sql.indexOf(closing, from);
  return index === -1 ? sql.length : index + closing.length;
}

/** A doubled quote reads as two quoted texts side by side, which comes to the same. */
function indexAfterQuote(sql: string, quote: string, from: number): number {
  let index = from;
  while (index < sql.length && sql[index] !== quote) index += sql[index] === '\\' ? 2 : 1;
  return index + 1;
}

function normalized(code: string): string {
  return code.trim().replace(/\s+/g, ' ').toUpperCase();
}

/** Splits `sql` as the server does. `hasEscapes` is false under `NO_BACKSLASH_ESCAPES`. */
export function statementsIn(sql: string, hasEscapes: boolean): Statement[] {
  const statements: Statement[] = [];
  let start = 0;
  let position = 0;
  let code = '';
  const finish = (end: number): void => {
    const words = normalized(code);
    const effect = EFFECTS.find(([pattern]) => pattern.test(words))?.[1] ?? 'none';
    if (words !== '') statements.push({ text: sql.slice(start, end), words, effect });
    start = end + 1;
    code = '';
  };
  for (;;) {
    MARK.lastIndex = position;
    const match = MARK.exec(sql);
    code += sql.slice(position, match?.index);
    if (match === null || (match[0] === ';' && COMPOUND.test(normalized(code)))) break;
    const [mark] = match;
    position = match.index + mark.length;
    if (mark === ';') {
      finish(match.index);
    } else if (mark === "'" || mark === '"' || mark === '`') {
      const skip = hasEscapes && mark !== '`' ? indexAfterQuote : indexAfter;
      position = skip(sql, mark, position);
      code += ' ? ';
    } else {
      // The server runs what is inside /*! */, so only its marks are left out.
      if (mark === '/*') position = indexAfter(sql, '*/', position);
      if (mark === '#' || mark === '--') position = indexAfter(sql, '\n', position);
      code += ' ';
    }
  }
  finish(sql.length);
  return statements;
}
