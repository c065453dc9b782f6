import { CLIENTS_ON_PG } from './clients/on-pg.js';
import { conform } from './conform.js';
import { pgBouncer } from './servers.js';

conform(pgBouncer, CLIENTS_ON_PG);
