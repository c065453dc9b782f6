import { DataSource } from 'typeorm';
import { DataSource as OldestDataSource } from 'typeorm-0.3';

/** The two ends of the peer range. */
export const VERSIONS = {
  'TypeORM 1': DataSource,
  'TypeORM 0.3.20': OldestDataSource as unknown as typeof DataSource,
};
