import { toError } from '../errors/report.js';

const MAX_EXPRESSION_LENGTH = 4096;
const MAX_NESTING = 64;
const EXCERPT_REACH = 60;

/** A cursor over an expression. It skips white space, and words errors with a caret. */
export class Scanner {
  #position = 0;
  #nesting = 0;

  /** `owner` says whose pointcut this is. */
  constructor(
    readonly text: string,
    private readonly owner: string,
  ) {
    if (text.length > MAX_EXPRESSION_LENGTH) {
      this.fail(
        `it is longer than ${MAX_EXPRESSION_LENGTH} characters`,
        'Split it between several pieces of advice, or select the methods by an annotation.',
        MAX_EXPRESSION_LENGTH,
      );
    }
  }

  /** Where the next token starts. */
  get position(): number {
    while (/\s/.test(this.text[this.#position] ?? '')) this.#position++;
    return this.#position;
  }

  get atEnd(): boolean {
    return this.position >= this.text.length;
  }

  textFrom(start: number): string {
    return this.text.slice(start, this.#position).trim();
  }

  /** What a sticky pattern matches at the cursor, left in place. */
  peek(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    return pattern.exec(this.text)?.[0];
  }

  /** What a sticky pattern matches at the cursor, consumed. */
  take(pattern: RegExp): string | undefined {
    const token = this.peek(pattern);
    this.#position += token?.length ?? 0;
    return token;
  }

  accept(symbol: string): boolean {
    const found = this.text.startsWith(symbol, this.position);
    if (found) this.#position += symbol.length;
    return found;
  }

  expect(symbol: string, fix = `Add the '${symbol}'.`): void {
    if (!this.accept(symbol)) this.fail(`expected '${symbol}'`, fix);
  }

  /** Runs a rule that may recur, within the nesting limit. */
  nested<T>(rule: () => T): T {
    if (++this.#nesting > MAX_NESTING) {
      this.fail(
        `it nests deeper than ${MAX_NESTING} levels`,
        'Remove some parentheses or negations.',
      );
    }
    const result = rule();
    this.#nesting--;
    return result;
  }

  fail(reason: string, fix: string, at = this.position): never {
    const start = Math.max(0, at - EXCERPT_REACH);
    const lead = start > 0 ? '...' : '';
    const rest = this.text.length > at + EXCERPT_REACH ? '...' : '';
    const excerpt = this.text.slice(start, at + EXCERPT_REACH).replace(/[\s\p{Cc}]/gu, ' ');
    throw toError({
      code: 'INVALID_POINTCUT',
      fact: `The pointcut of ${this.owner} is invalid at position ${at + 1}: ${reason}.`,
      details: [`  ${lead}${excerpt}${rest}`, `  ${' '.repeat(lead.length + at - start)}^`],
      fix,
    });
  }
}
