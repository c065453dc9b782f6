// A transactional method by hand, with only the guards that cost something when all goes well.
import assert from 'node:assert/strict';
import { storage } from './interception.js';

/** Follows what the server says, so that a statement which ends the transaction is noticed. */
function watch(client) {
  const reports = { tag: undefined, status: 'I', failure: undefined };
  const onCommand = ({ text }) => (reports.tag = text);
  const onReady = ({ status }) => (reports.status = status);
  const onError = (error) => (reports.failure ??= error);
  const listen = (method) => {
    client.connection[method]('commandComplete', onCommand);
    client.connection[method]('readyForQuery', onReady);
    client.connection[method]('errorMessage', onError);
    client[method]('error', onError);
  };
  listen('prependListener');
  reports.stop = () => listen('off');
  return reports;
}

/** Statements find the transaction in the async context, take turns, and are refused after its end. */
const database = {
  query(sql, values) {
    const { transaction } = storage.getStore();
    assert.ok(transaction.isOpen);
    const send = () => transaction.connection.query(sql, values);
    const sent = transaction.running?.then(send) ?? send();
    const running = (transaction.running = sent.then((result) => {
      if (transaction.running === running) transaction.running = undefined;
      assert.ok(transaction.reports.status === 'T' && transaction.reports.tag !== 'COMMIT');
      return result;
    }));
    return running;
  },
};

/** `connect` gives what has `query` and `release`, and `clientOf` the client of pg behind that. */
async function inTransaction({ connect, clientOf }, work) {
  const connection = await connect();
  const client = clientOf(connection);
  const reports = watch(client);
  const transaction = { connection, reports, running: undefined, isOpen: true };
  try {
    await client.query('BEGIN');
    const result = await storage.run({ ...storage.getStore(), transaction }, work);
    if (transaction.running) await transaction.running;
    transaction.isOpen = false;
    await client.query('COMMIT');
    assert.ok(reports.tag === 'COMMIT' && reports.failure === undefined);
    return result;
  } finally {
    reports.stop();
    connection.release();
  }
}

/** Gives a bean whose `transfer(id)` runs `work(database, id)`, behind a Proxy that exposes itself. */
export function transactionalByHand(driver, work) {
  const bank = {
    async transfer(id) {
      await work(database, id);
    },
  };
  return new Proxy(bank, {
    get: (target, key, proxy) => {
      const method = (args) =>
        target[key](...args).then((result) => (result === target ? proxy : result));
      return (...args) => storage.run({ proxy, args }, inTransaction, driver, () => method(args));
    },
  });
}
