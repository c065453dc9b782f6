// What the client and the server of the HTTP check agree on.

export const AT_A_TIME = 1_000;

/** Ends a check that hangs. It is far beyond what any takes, and is no measure of speed. */
export const GIVE_UP_MS = 900_000;

const FATES = [
  ...Array(11).fill('answered'),
  ...Array(3).fill('posted'),
  ...Array(2).fill('thrown'),
  ...Array(2).fill('rejected'),
  'abortedInAnswer',
  'abortedInBody',
];

export function fateOf(id) {
  return FATES[id % FATES.length];
}

export function idOf(request) {
  return Number(request.url.slice(1));
}
