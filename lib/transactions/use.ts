import { aFunction, checkArgument } from '../errors/arguments.js';
import { enter, type TransactionContext } from './context.js';
import type { UseOptions } from './handle.js';
import type { HeldConnection, Work } from './held-connection.js';
import { attempt } from './promises.js';
import { Turn } from './turn.js';

/** `work`, with a turn in its async context, by which a use from inside it is known. */
function reentrant(context: TransactionContext, held: HeldConnection, work: Work): Work {
  return (connection) => {
    const turn = (held.turn = new Turn(connection));
    return enter({ ...context, turn }, () => attempt(work, connection));
  };
}

/** Runs `work` on the connection of the transaction that `context` has. */
export function useIn<C, T>(
  context: TransactionContext,
  work: (connection: C) => T,
  options: UseOptions | undefined,
): Promise<Awaited<T>> {
  try {
    checkArgument('The argument of TransactionManager.use', work, aFunction);
  } catch (error) {
    return Promise.reject(error);
  }
  const { boundary, name, participant, turn } = context;
  const { held } = boundary!.root;
  const anyWork = work as Work;
  participant?.noteWork();
  const result = turn?.isHeld
    ? held.share(turn, anyWork)
    : boundary!.use(
        name,
        options?.reentrant === false ? anyWork : reentrant(context, held, anyWork),
      );
  return result as Promise<Awaited<T>>;
}
