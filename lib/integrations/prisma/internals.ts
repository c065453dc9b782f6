import { describeValue, invalidArgument } from '../../errors/arguments.js';

// What this folder uses of Prisma 7's client. None of it is public: an extension sees a call only
// once it is awaited, and has no say in which calls share a batch.

/** Prisma's own transaction, of which a request is part. */
export type OwnTransaction =
  | { readonly kind: 'itx' }
  /** From `$transaction([...])`. Its requests have the same `lock`. */
  | { readonly kind: 'batch'; readonly lock: object };

/** Collects the requests of one tick, and sends them in the async context of the first. */
export interface DataLoader {
  readonly options: object;
  request(request: { readonly transaction?: OwnTransaction }): Promise<unknown>;
}

/** The client as first built. Every client that `$extends` gives inherits from it. */
export interface OriginalClient {
  readonly _engineConfig: { readonly adapter?: { readonly externalPool?: unknown } };
  readonly _requestHandler: {
    dataloader: Pick<DataLoader, 'request'>;
    /** Throws an error of Prisma's in place of the one given. */
    handleRequestError(failure: { readonly error: unknown }): never;
  };
  /** Makes the result of a call, which runs `start` when it is awaited. */
  _createPrismaPromise: (
    start: (transaction?: OwnTransaction) => unknown,
    operation?: unknown,
  ) => unknown;
}

interface Candidate {
  readonly _originalClient?: Partial<OriginalClient>;
  readonly _clientVersion?: string;
}

const OLDEST_MAJOR_VERSION = 7;

export function originalOf(client: unknown): OriginalClient {
  const { _originalClient: original, _clientVersion: version } = (client ?? {}) as Candidate;
  if (version === undefined) {
    throw invalidArgument(
      `The argument of transactionalPrisma() is ${describeValue(client)}.`,
      'Pass a PrismaClient, as in transactionalPrisma(new PrismaClient({ adapter })).',
    );
  }
  const handler = original?._requestHandler;
  const isKnown =
    Number.parseInt(version) >= OLDEST_MAJOR_VERSION &&
    typeof original?._createPrismaPromise === 'function' &&
    typeof handler?.handleRequestError === 'function' &&
    typeof handler.dataloader?.request === 'function' &&
    original._engineConfig !== undefined;
  if (isKnown) return original as OriginalClient;
  throw invalidArgument(
    `transactionalPrisma() cannot keep the calls of Prisma ${version} in their transactions.`,
    `Use Prisma ${OLDEST_MAJOR_VERSION}.`,
  );
}
