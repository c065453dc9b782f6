export { postgres, Postgres } from './postgres.js';
