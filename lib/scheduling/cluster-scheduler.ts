/** One `@Scheduled({ cluster: true })`. */
export interface ClusterSchedule {
  /** What the instances know it by. */
  readonly name: string;
  /** Five fields, with single spaces between them. */
  readonly cron: string;
  readonly timezone: string;
}

/** What `@Scheduled({ cluster: true })` needs a bean of. `pgBoss()` provides one. */
export abstract class ClusterScheduler {
  /**
   * Called at start for each method, with all its cluster schedules. Until the container stops,
   * each firing must call `run` on one instance, and never on two at once. `run` rejects if the
   * method failed, which it has already reported.
   */
  abstract schedule(
    signature: string,
    schedules: readonly ClusterSchedule[],
    run: () => Promise<void>,
  ): Promise<void>;
}
