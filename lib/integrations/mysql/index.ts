export { mysql, Mysql } from './mysql.js';
export { transactionalPool } from './transactional-pool.js';
