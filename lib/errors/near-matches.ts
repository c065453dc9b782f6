const MOST_MATCHES = 3;
const LONGEST_NAME = 100;

/** The number of insertions, deletions, substitutions and swaps of neighbours between two texts. */
function editDistance(from: string, to: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 1; row <= from.length; row++) {
    const costs = [row];
    for (let column = 1; column <= to.length; column++) {
      const swapped =
        row > 1 && from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      costs[column] = Math.min(
        last[column]! + 1,
        costs[column - 1]! + 1,
        last[column - 1]! + (from[row - 1] === to[column - 1] ? 0 : 1),
        swapped ? beforeLast[column - 2]! + 1 : Infinity,
      );
    }
    beforeLast = last;
    last = costs;
  }
  return last[to.length]!;
}

/** The known names that `name` may be a misspelling of, closest first. */
export function nearMatches(name: string, known: Iterable<string>): string[] {
  if (name.length > LONGEST_NAME) return [];
  const tolerance = Math.min(3, Math.floor(name.length / 4));
  return [...new Set(known)]
    .filter((other) => other !== name && Math.abs(other.length - name.length) <= tolerance)
    .map((other) => ({ other, distance: editDistance(name.toLowerCase(), other.toLowerCase()) }))
    .filter(({ distance }) => distance <= tolerance)
    .sort((a, b) => a.distance - b.distance)
    .slice(0, MOST_MATCHES)
    .map(({ other }) => other);
}

/** A "Did you mean" line, or no lines when nothing is near. */
export function didYouMean(name: string, known: Iterable<string>): string[] {
  const matches = nearMatches(name, known);
  return matches.length === 0 ? [] : [`Did you mean ${matches.join(' or ')}?`];
}
