export { transactionalPool } from './pool.js';
export { postgres, Postgres } from './postgres.js';
