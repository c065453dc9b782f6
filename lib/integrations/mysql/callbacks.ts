import { checkArgument } from '../../errors/arguments.js';
import { QueryEvents } from './query-events.js';
import { aStatement, textOf, type Callback, type Reply, type QueryCall } from './send.js';

/** What `done` throws is an uncaught exception, as it is in mysql2. */
export function callBack(outcome: Promise<unknown[]>, done: Callback = () => {}): void {
  outcome.then(
    (values) => process.nextTick(done, null, ...values),
    (error: unknown) => process.nextTick(done, error),
  );
}

/** Answers a call whose `rest` is `[values?, callback?]`: by the callback, or else by events. */
export function replyTo(
  sql: QueryCall['sql'],
  rest: unknown[],
  send: (values: unknown, events: QueryEvents | undefined) => Promise<Reply>,
): QueryEvents {
  checkArgument('The statement given to a connection of transactionalPool()', sql, aStatement);
  const [values, done] = (typeof rest[0] === 'function' ? [undefined, rest[0]] : rest) as [
    unknown,
    Callback?,
  ];
  const events = new QueryEvents(textOf(sql));
  callBack(send(values, done ? undefined : events), (error, ...reply) => {
    done?.(error, ...reply);
    events.finish(done ? undefined : error);
  });
  return events;
}
