import { drizzleOnMysql } from './clients/drizzle.js';
import { knexOnMysql } from './clients/knex.js';
import { kyselyOnMysql } from './clients/kysely.js';
import { injectedMysql, plainMysql2 } from './clients/mysql2.js';
import { typeormOnMysql } from './clients/typeorm.js';
import { conform } from './conform.js';
import { mariaDb } from './servers.js';

conform(mariaDb, [
  injectedMysql,
  plainMysql2,
  drizzleOnMysql,
  kyselyOnMysql,
  knexOnMysql,
  typeormOnMysql('mariadb'),
  typeormOnMysql('mysql'),
]);
