import { AsyncResource } from 'node:async_hooks';
import type { Activity } from '../../aop/context-store.js';
import {
  currentActivity,
  releaseContext,
  runInActivity,
  withStackTop,
} from '../../aop/current-call.js';

/** All that the context knows of a run. */
interface ScopedRun {
  readonly instance: { readonly scope: object };
}

/**
 * What containers keep in the async context: a list of the runs in progress, the innermost first,
 * with at most one for each scope of each container.
 */
export class ScopeContext<Run extends ScopedRun = ScopedRun> implements Activity {
  declare readonly run: Run | undefined;
  declare readonly outer: ScopeContext<Run> | undefined;
  /** What a container has the running code do, such as build a bean or run a hook. */
  declare readonly task: object | undefined;

  constructor(
    run: Run | undefined,
    outer: ScopeContext<Run> | undefined,
    task: object | undefined,
  ) {
    this.run = run;
    this.outer = outer;
    this.task = task;
  }
}

export function currentContext(): ScopeContext | undefined {
  return currentActivity() as ScopeContext | undefined;
}

export function currentTask(): object | undefined {
  return currentContext()?.task;
}

/** The runs of a context, the innermost first. */
export function runsOf<Run extends ScopedRun>(innermost: ScopeContext<Run> | undefined): Run[] {
  const runs: Run[] = [];
  for (let context = innermost; context !== undefined; context = context.outer)
    if (context.run !== undefined) runs.push(context.run);
  return runs;
}

/** Dropping the run that `next` hides keeps the list short, however long requests open requests. */
function withoutHidden(
  context: ScopeContext | undefined,
  next: ScopedRun,
): ScopeContext | undefined {
  if (context === undefined) return undefined;
  const { run } = context;
  const outer = withoutHidden(context.outer, next);
  if (run === undefined || run.instance.scope === next.instance.scope) return outer;
  return outer === context.outer ? context : new ScopeContext(run, outer, undefined);
}

/** Calls `work` as part of `run`, and of the other scopes' runs that are in progress. */
export function inRun<Args extends unknown[], R>(
  run: ScopedRun,
  work: (...args: Args) => R,
  ...args: Args
): R {
  const context = currentContext();
  const next = new ScopeContext(run, withoutHidden(context, run), context?.task);
  return runInActivity(next, work, ...args);
}

/** Calls `work` as `task`, in the runs that are in progress. */
export function asTask<R>(task: object, work: () => R): R {
  const context = currentContext();
  return runInActivity(new ScopeContext(context?.run, context?.outer, task), work);
}

/** The async context in which this module loaded: before any request, transaction or bean call. */
const origin = new AsyncResource('proxybeans');

/** Runs `work` where a timer or a socket that it opens cannot keep the caller's context alive. */
export function outsideAnyContext<R>(work: () => R): R {
  // A resource of its own each time, because Node 20 writes a storage's value onto the current one.
  const resource = origin.runInAsyncScope(() => new AsyncResource('proxybeans'));
  return resource.runInAsyncScope(withStackTop<R>, undefined, undefined, work);
}

/** Runs `work` in the scopes that are in progress, but in no transaction, bean call or trace. */
export function inScopesAlone<R>(work: () => R): R {
  const context = currentContext();
  return outsideAnyContext(() => (context ? runInActivity(context, work) : work()));
}

let unfinishedTasks = 0;

/** Says that a task is using the async context, until the returned function is called. */
export function borrowContext(): () => void {
  unfinishedTasks++;
  return giveBackContext;
}

function giveBackContext(): void {
  if (--unfinishedTasks === 0) releaseContext();
}

/** Calls `work` as `task`, outside the caller's context, and waits for it. */
export async function runApart<R>(task: object, work: () => R): Promise<Awaited<R>> {
  const giveBack = borrowContext();
  try {
    return await outsideAnyContext(() => asTask(task, async () => await work()));
  } finally {
    giveBack();
  }
}
