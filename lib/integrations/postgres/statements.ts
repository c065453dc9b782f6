/** A statement that begins, ends or configures a transaction. Savepoints are ordinary statements. */
export interface Control {
  readonly kind: 'begin' | 'commit' | 'rollback' | 'set';
  /** The command tag with which the server would answer, as pg gives it. */
  readonly tag: string;
  readonly isolation: string | undefined;
  readonly readOnly: boolean;
  /** Whether it has AND CHAIN, which begins the next transaction. */
  readonly chains: boolean;
}

export interface Statement {
  readonly text: string;
  readonly control: Control | undefined;
}

const LEVEL = 'SERIALIZABLE|REPEATABLE READ|READ COMMITTED|READ UNCOMMITTED';
const MODE = `(?:ISOLATION LEVEL (?:${LEVEL})|READ ONLY|READ WRITE|(?:NOT )?DEFERRABLE)`;
const MODES = `${MODE}(?:(?: ,)? ${MODE})*`;
const NOISE = '(?: WORK| TRANSACTION)?';
const CHAIN = '(?: AND(?: NO)? CHAIN)?';
const ISOLATION = new RegExp(`LEVEL (${LEVEL})`);

const GRAMMAR: readonly [Control['kind'], string, RegExp][] = [
  ['begin', 'BEGIN', new RegExp(`^BEGIN${NOISE}(?: ${MODES})?$`)],
  ['begin', 'START', new RegExp(`^START TRANSACTION(?: ${MODES})?$`)],
  ['commit', 'COMMIT', new RegExp(`^(?:COMMIT|END)${NOISE}${CHAIN}$`)],
  ['rollback', 'ROLLBACK', new RegExp(`^(?:ROLLBACK|ABORT)${NOISE}${CHAIN}$`)],
  ['set', 'SET', new RegExp(`^SET(?: LOCAL| SESSION)? TRANSACTION ${MODES}$`)],
];

const KEYWORD = /\b(?:begin|commit|end|rollback|abort|transaction)\b/i;
const ROUTINE = /^CREATE(?: OR REPLACE)? (?:FUNCTION|PROCEDURE) /;
const LETTER = 'A-Za-z_\\u0080-\\uffff';
/** Space, a line comment, what opens a comment or a quotation, a word, or one other character. */
const TOKEN = new RegExp(
  `([ \\t\\n\\r\\f\\v]+|--[^\\n\\r]*)|(/\\*|[Ee]?'|"|\\$(?:[${LETTER}][${LETTER}\\d]*)?\\$)|[${LETTER}][${LETTER}\\d$]*|[^]`,
  'y',
);

function controlOf(tokens: readonly string[]): Control | undefined {
  if (!/^(?:BEGIN|START|COMMIT|END|ROLLBACK|ABORT|SET)$/.test(tokens[0]!)) return undefined;
  const words = tokens.join(' ');
  const [kind, tag] = GRAMMAR.find(([, , pattern]) => pattern.test(words)) ?? [];
  if (kind === undefined || tag === undefined) return undefined;
  const readOnly = words.lastIndexOf('READ ONLY') > words.lastIndexOf('READ WRITE');
  const isolation = ISOLATION.exec(words)?.[1];
  return { kind, tag, isolation, readOnly, chains: words.endsWith('AND CHAIN') };
}

/** The position after the comment or quotation that `opening` began, or -1 if it has no end. */
function skipQuoted(text: string, from: number, opening: string): number {
  const isComment = opening === '/*';
  if (!isComment && !/^[Ee]'$/.test(opening)) {
    // A doubled quote reads as two quotations in a row, which comes to the same.
    const end = text.indexOf(opening, from);
    return end < 0 ? end : end + opening.length;
  }
  const marks = isComment ? /\/\*|\*\//g : /\\[^]|''|'/g;
  marks.lastIndex = from;
  let depth = 1;
  for (let mark; (mark = marks.exec(text)?.[0]);) {
    if (mark === '/*') depth++;
    if ((mark === '*/' || mark === "'") && --depth === 0) return marks.lastIndex;
  }
  return -1;
}

/**
 * Splits SQL text at the semicolons where PostgreSQL does. Text that the server cannot read, such
 * as an open quotation, gives no statements.
 */
export function splitStatements(text: string): Statement[] {
  const statements: Statement[] = [];
  let tokens: string[] = [];
  let start = 0;
  /** Open parentheses, and open blocks of a routine's BEGIN ATOMIC body. */
  let depth = 0;
  let blocks = 0;
  const finish = (end: number): void => {
    if (tokens.length > 0) {
      statements.push({ text: text.slice(start, end), control: controlOf(tokens) });
    }
    tokens = [];
    start = end;
  };
  for (let at = 0; at < text.length;) {
    TOKEN.lastIndex = at;
    const [token, space, opening] = TOKEN.exec(text)!;
    at = opening ? skipQuoted(text, TOKEN.lastIndex, opening) : TOKEN.lastIndex;
    if (at < 0) return [];
    if (space || opening === '/*') continue;
    const word = token.toUpperCase();
    const previous = tokens.at(-1);
    if (word === '(') depth++;
    if (word === ')') depth--;
    if (word === 'ATOMIC' && previous === 'BEGIN' && ROUTINE.test(tokens.slice(0, 5).join(' '))) {
      blocks++;
    }
    if (blocks > 0 && previous !== 'AS' && previous !== '.') {
      if (word === 'CASE') blocks++;
      if (word === 'END') blocks--;
    }
    if (word === ';' && depth <= 0 && blocks === 0) finish(at);
    else tokens.push(word);
  }
  finish(text.length);
  return statements;
}

/** The statements of `text` if any of them is a `Control`. Most text is dismissed at a glance. */
export function controlScript(text: string): Statement[] | undefined {
  if (!KEYWORD.test(text)) return undefined;
  const statements = splitStatements(text);
  return statements.some(({ control }) => control) ? statements : undefined;
}
