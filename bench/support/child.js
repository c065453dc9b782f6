import { fork } from 'node:child_process';

/**
 * Starts a script that calls `answer`. `ask` sends it one question at a time, and rejects if the
 * process ends first. Its errors go to this process's stderr.
 */
export function startChild(script, args, options) {
  const child = fork(script, args, options);
  const ended = new Promise((resolve) =>
    child.once('exit', (code, signal) => resolve(signal ?? code)),
  );
  const failed = ended.then((status) => {
    throw new Error(`${[script.pathname, ...args].join(' ')} ended with ${status}.`);
  });
  const nextMessage = () =>
    Promise.race([new Promise((resolve) => child.once('message', resolve)), failed]);
  const ready = nextMessage();
  ready.catch(() => {}); // `ask` reports it.
  return {
    async ask(question) {
      await ready;
      child.send(question, () => {}); // A send fails only if the process has ended.
      return nextMessage();
    },
    async stop() {
      child.kill();
      await ended;
    },
  };
}

/** Answers the parent's questions, and never outlives it. A throw ends the process. */
export function answer(respond) {
  process.on('disconnect', () => process.exit());
  process.on('message', async (question) => process.send(await respond(question)));
  process.send('ready');
}
