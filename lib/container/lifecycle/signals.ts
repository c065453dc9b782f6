import { constants } from 'node:os';

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/** One listener serves all containers, so that the process ends only when each has closed. */
const closers = new Set<() => Promise<void>>();
let isExiting = false;

function onSignal(signal: NodeJS.Signals): void {
  // What a shell reports for a process that the signal ended.
  const status = 128 + constants.signals[signal];
  if (isExiting) process.exit(status);
  isExiting = true;
  // It holds even if the event loop runs dry while a hook waits.
  process.exitCode = status;
  const closings = [...closers].map((close) =>
    close().catch((error: unknown) => console.error(error)),
  );
  void Promise.all(closings).then(() => process.exit(status));
}

/** Has a signal call `close` and then end the process. Returns the function that undoes that. */
export function exitAfter(close: () => Promise<void>): () => void {
  if (closers.size === 0 && !isExiting) for (const signal of SIGNALS) process.on(signal, onSignal);
  closers.add(close);
  return () => {
    closers.delete(close);
    if (closers.size === 0 && !isExiting)
      for (const signal of SIGNALS) process.off(signal, onSignal);
  };
}
