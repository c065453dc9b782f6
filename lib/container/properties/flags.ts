const TRUE = /^(true|yes|y|on|1|enabled)$/i;
const FALSE = /^(false|no|n|off|0|disabled|)$/i;

/** What text such as `'false'` or `'on'` means, if it is a word for yes or no. */
export function readFlag(value: unknown): boolean | undefined {
  if (typeof value !== 'string') return undefined;
  const word = value.trim();
  return TRUE.test(word) ? true : FALSE.test(word) ? false : undefined;
}

/** Whether `read` takes a word for no as true, as `Boolean` does. One that inverts a flag does not. */
export function misreadsFlag(
  value: unknown,
  result: unknown,
  read: (text: string) => unknown,
): boolean {
  if (result !== true || readFlag(value) !== false) return false;
  try {
    return read('true') === true;
  } catch {
    return false;
  }
}
