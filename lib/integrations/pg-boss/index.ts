export { DurableEventListener, type DurableEventListenerOptions } from './listener.js';
export { pgBoss, type PgBossOptions } from './pg-boss.js';
