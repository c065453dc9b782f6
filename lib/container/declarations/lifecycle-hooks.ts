import { recorder } from '../../annotation/recorder.js';
import type { Mark } from '../../annotation/records.js';
import type { Decorator } from '../../annotation/site.js';
import { aNumber, checkOptions } from '../../errors/arguments.js';

export interface PhaseOptions {
  /** Lower phases start first and stop last. Default: 0. */
  phase?: number;
}

export type PhaseMark = Mark<{ readonly phase: number }>;

export const ON_START: PhaseMark = { name: 'OnStart', targets: ['method'], inherited: true };
export const ON_STOP: PhaseMark = { name: 'OnStop', targets: ['method'], inherited: true };

function phased(mark: PhaseMark, args: [options?: PhaseOptions]): Decorator {
  return recorder(mark, args, (place) => {
    checkOptions(place, args[0], { phase: aNumber });
    return { phase: args[0]?.phase ?? 0 };
  });
}

/**
 * Has `start()` call a singleton's method through its proxy, once every singleton is built, and
 * after the beans that it depends on have started. It may be async.
 */
export function OnStart(...args: [options?: PhaseOptions]): Decorator {
  return phased(ON_START, args);
}

/**
 * Has `close()` call a singleton's method through its proxy, before it waits for requests, and
 * before the beans that it depends on stop. It may be async.
 */
export function OnStop(...args: [options?: PhaseOptions]): Decorator {
  return phased(ON_STOP, args);
}
