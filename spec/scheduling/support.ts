import { Container, Injectable, composeAnnotations, type Provider } from 'proxybeans';
import { Scheduled, scheduling, type ScheduledOptions } from 'proxybeans/scheduling';
import sinon from 'sinon';

export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** A bean whose method `run` has `schedules` and does what `body` does. */
export function jobWith(schedules: ScheduledOptions[], body: () => unknown = () => {}) {
  @Injectable()
  class Job {
    @composeAnnotations(...schedules.map((options) => Scheduled(options)))
    run() {
      return body();
    }
  }
  return Job;
}

/** Gives each test fake timers at time 0, and closes the containers that it starts. */
export function useFakeTime() {
  const containers: Container[] = [];
  const time = {
    clock: undefined as unknown as sinon.SinonFakeTimers,
    async start(...providers: Provider[]) {
      const container = new Container().register(scheduling(), providers);
      containers.push(container);
      await container.start();
      return container;
    },
    /** Starts a job, and gives the times at which its runs begin. */
    async runsOf(schedules: ScheduledOptions[], body?: () => unknown) {
      const times: number[] = [];
      await time.start(jobWith(schedules, () => (times.push(Date.now()), body?.())));
      return times;
    },
  };
  beforeEach(() => {
    time.clock = sinon.useFakeTimers({ toNotFake: ['nextTick', 'queueMicrotask'] });
  });
  afterEach(async () => {
    const closing = Promise.all(containers.splice(0).map((container) => container.close()));
    await time.clock.tickAsync(10_000);
    time.clock.restore();
    await closing;
  });
  return time;
}
