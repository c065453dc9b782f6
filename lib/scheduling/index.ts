export { ClusterScheduler, type ClusterSchedule } from './cluster-scheduler.js';
export { Scheduled, type ScheduledOptions } from './scheduled.js';
export { scheduling, type SchedulingOptions } from './scheduler.js';
