import { toError } from '../../errors/report.js';

export function containerClosed(attempt: string): Error {
  return toError({
    code: 'CONTAINER_CLOSED',
    fact: `Cannot ${attempt}: the container is closed.`,
    fix: 'Finish all work before close(), or make a new container.',
  });
}
