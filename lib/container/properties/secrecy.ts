import { isObject } from '../../annotation/classes.js';

/** Parsers quote a piece of their input, so any run of this many characters counts as the value. */
const TELLING_LENGTH = 4;

function textOf(value: unknown): string {
  return String(value);
}

function textsOf(value: unknown, seen = new Set<unknown>()): string[] {
  if (!isObject(value)) return value === undefined ? [] : [textOf(value)];
  if (seen.has(value)) return [];
  seen.add(value);
  // A URL or a Buffer holds its text in no property.
  const own = Array.isArray(value) || !('toString' in value) ? '' : textOf(value);
  const parts = Object.values(value).flatMap((part) => textsOf(part, seen));
  return own.startsWith('[object ') ? parts : [own, ...parts];
}

/** Whether a parser's or a schema's message has any part of a value in it. Properties may be secrets. */
export function quotes(message: string, value: unknown): boolean {
  const haystack = message.toLowerCase();
  return textsOf(value).some((whole) => {
    const text = whole.trim().toLowerCase();
    if (text.length <= TELLING_LENGTH) return text !== '' && haystack.includes(text);
    for (let at = 0; at + TELLING_LENGTH <= haystack.length; at++)
      if (text.includes(haystack.slice(at, at + TELLING_LENGTH))) return true;
    return false;
  });
}

/** What a parser or a schema threw, as far as that can be told without showing `value`. */
export function describeFailure(error: unknown, value: unknown): string {
  const { name, message } = Object(error) as Partial<Error>;
  if (typeof name !== 'string' || typeof message !== 'string') return 'an error';
  const [line = ''] = message.split('\n', 1);
  // A syntax error quotes the text that was parsed, which may have been decoded first.
  return name === 'SyntaxError' || quotes(line, value) ? name : `${name}: ${line}`;
}
