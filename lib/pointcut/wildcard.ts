/** In a pattern: any run of items, even an empty one. */
export const ANY_RUN = Symbol('any run');

export type SequencePattern<T> = readonly (typeof ANY_RUN | ((item: T) => boolean))[];

/**
 * Matches in at most (pattern length × items) steps. Only the latest run is ever stretched, because
 * whatever an earlier run could absorb, the latest can too.
 */
export function matchesSequence<T>(pattern: SequencePattern<T>, items: ArrayLike<T>): boolean {
  let part = 0;
  let item = 0;
  let latestRun = -1;
  let runEnd = 0;
  while (item < items.length) {
    const test = pattern[part];
    if (test === ANY_RUN) {
      latestRun = part++;
      runEnd = item;
    } else if (test?.(items[item] as T)) {
      part++;
      item++;
    } else if (latestRun !== -1) {
      part = latestRun + 1;
      item = ++runEnd;
    } else {
      return false;
    }
  }
  while (pattern[part] === ANY_RUN) part++;
  return part === pattern.length;
}

/** A test for names, in which `*` stands for any run of characters. */
export function namePattern(text: string): (name: string) => boolean {
  if (!text.includes('*')) return (name) => name === text;
  const pattern = text
    .split('')
    .map((wanted) => (wanted === '*' ? ANY_RUN : (actual: string): boolean => actual === wanted));
  return (name) => matchesSequence(pattern, name);
}
