import type { ContextualScope } from '../declarations/scope.js';
import { Deadline } from '../lifecycle/deadline.js';
import { BeanStore, type TeardownFailure } from './bean-store.js';
import {
  currentContext,
  inRun,
  inScopesAlone,
  runsOf,
  type ScopeContext,
} from './scope-context.js';
import type { ScopeHandle } from './scope-handle.js';

export type Teardown = TeardownFailure[] | Promise<TeardownFailure[]>;

/** One piece of work in a scope instance, which is busy until the work ends. */
export class Run {
  declare readonly instance: ScopeInstance;
  declare isPending: boolean;

  constructor(instance: ScopeInstance, isPending = true) {
    this.instance = instance;
    this.isPending = isPending;
    if (isPending) instance.pendingRuns++;
  }

  end(): void {
    if (!this.isPending) return;
    this.isPending = false;
    if (--this.instance.pendingRuns === 0) this.instance.becomeIdle();
  }
}

/** The current context. Every run that is put in one is a `Run`. */
export const runContext = currentContext as () => ScopeContext<Run> | undefined;

/** One container's scope, as its instances see it. */
export interface InstanceOwner {
  readonly key: ContextualScope;
  readonly noun: string;
  readonly beanCount: number;
  currentRun(): Run | undefined;
  onProgress(): void;
  remove(instance: ScopeInstance): void;
  notInProgress(bean: { readonly label: string }, hasEnded: boolean): Error;
}

export function afterwards<R>(
  teardown: Teardown,
  next: (failures: TeardownFailure[]) => R,
): R | Promise<R> {
  return Array.isArray(teardown) ? next(teardown) : teardown.then(next);
}

/** One request, connection or the like: its beans, and the work in progress that uses them. */
export class ScopeInstance {
  declare readonly scope: InstanceOwner;
  declare readonly beans: BeanStore;
  /** The scopes that were in progress when it was opened, which its destroy hooks may need. */
  declare openedIn: ScopeContext<Run> | undefined;
  /** How many instances deep it was opened. */
  declare readonly depth: number;
  /** Its place among the open instances of its scope. */
  declare position: number;
  declare pendingRuns: number;
  /** Whether a closing container lets its work finish, and so open more scopes. */
  declare isFinishing: boolean;
  /** Set once its beans begin to be destroyed. */
  declare teardown: Teardown | undefined;
  declare hasEnded: boolean;
  declare handle: ScopeHandle | undefined;
  declare private waiting: { readonly ended: Promise<TeardownFailure[]>; stop(): void } | undefined;

  constructor(scope: InstanceOwner, isFinishing: boolean) {
    this.scope = scope;
    this.beans = new BeanStore(scope.beanCount);
    this.openedIn = runContext();
    this.depth = (this.openedIn?.run?.instance.depth ?? -1) + 1;
    this.position = 0;
    this.pendingRuns = 0;
    this.isFinishing = isFinishing;
    this.teardown = undefined;
    this.hasEnded = false;
    this.handle = undefined;
    this.waiting = undefined;
  }

  /** Whether anyone has asked for its end, and so will report a failed teardown. */
  get isClosing(): boolean {
    return this.teardown !== undefined || this.waiting !== undefined;
  }

  get isBusy(): boolean {
    return !this.hasEnded && (this.pendingRuns > 0 || this.isClosing);
  }

  /** Whether the running code may be one of its destroy hooks. */
  get isDestroyingHere(): boolean {
    return this.teardown !== undefined && this.scope.currentRun()?.instance === this;
  }

  becomeIdle(): void {
    this.waiting?.stop();
    this.scope.onProgress();
  }

  /** Waits up to `timeout` ms for the runs in progress, but not for the caller's own, then ends. */
  close(timeout: number): Teardown {
    if (this.pendingRuns > 0) {
      const own = this.scope.currentRun();
      if (own?.instance === this) own.end();
    }
    if (this.waiting !== undefined) return this.waiting.ended;
    if (this.pendingRuns === 0 || this.teardown !== undefined) return this.end();
    const deadline = new Deadline(timeout);
    let stop!: () => void;
    const idle = new Promise<void>((resolve) => (stop = resolve));
    const ended = Promise.race([idle, deadline.passed]).then(() => {
      deadline.cancel();
      return this.end();
    });
    this.waiting = { ended, stop };
    return ended;
  }

  /** Destroys the beans now, once, outside the transaction of whoever brought the end about. */
  end(): Teardown {
    if (this.teardown !== undefined) return this.teardown;
    if (!this.beans.needsTeardown) return this.endHere();
    const open = runsOf(this.openedIn).filter(({ instance }) => !instance.hasEnded);
    const destroy = [new Run(this, false), ...open].reduce(
      (inner, run) => () => inRun(run, inner),
      (): Teardown => this.endHere(),
    );
    return inScopesAlone(destroy);
  }

  /** As `end`, for a caller that is in this instance and in the right context for the hooks. */
  endHere(): Teardown {
    if (this.teardown !== undefined) return this.teardown;
    this.waiting?.stop();
    // A hook may ask for the end that it is part of.
    this.teardown = [];
    return (this.teardown = afterwards(this.beans.destroy(), (failures) => {
      this.hasEnded = true;
      // A promise keeps the context that it was made in, and so the instances that came before.
      this.teardown = failures;
      this.openedIn = this.waiting = undefined;
      this.scope.remove(this);
      return failures;
    }));
  }
}
