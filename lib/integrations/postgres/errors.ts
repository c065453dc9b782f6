import { illegalState } from '../../errors/database-faults.js';
import { toError } from '../../errors/report.js';

export function usedAfterReturn(): Error {
  return illegalState(
    'A client was used after it had gone back to the pool.',
    'Await its statements before you release it, or before the function given to withClient ends.',
  );
}

export function nativeCannotStream(): Error {
  return toError({
    code: 'UNSUPPORTED_DRIVER',
    fact: 'A cursor or stream was opened on pg-native, which has none.',
    fix: "Use pg's own client. TypeORM picks pg-native wherever it is installed, so uninstall it.",
  });
}

export function nativeUnsupported(): Error {
  return toError({
    code: 'UNSUPPORTED_DRIVER',
    fact: 'This version of pg-native cannot tell the state of a transaction.',
    fix: 'Update pg-native and libpq, or remove pg-native.',
  });
}
