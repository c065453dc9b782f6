import { drizzleOnPg } from './drizzle.js';
import { kyselyOnPg } from './kysely.js';
import { knexOnPg } from './knex.js';
import { injectedPostgres, plainPg } from './pg.js';
import { prismaOnPg } from './prisma.js';
import { typeormOnPg } from './typeorm.js';

export const CLIENTS_ON_PG = [
  injectedPostgres,
  plainPg,
  drizzleOnPg,
  kyselyOnPg,
  knexOnPg,
  prismaOnPg,
  typeormOnPg,
];
