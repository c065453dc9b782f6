import { CLIENTS_ON_PG } from './clients/on-pg.js';
import { pgNative } from './clients/pg.js';
import { typeormOnPgNative } from './clients/typeorm.js';
import { conform } from './conform.js';
import { postgreSql } from './servers.js';

conform(postgreSql, [...CLIENTS_ON_PG, pgNative, typeormOnPgNative]);
