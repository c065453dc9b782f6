import { expect } from 'chai';
import mysql2 from 'mysql2';
import pg from 'pg';
import QueryStream from 'pg-query-stream';
import { Fixture, Note } from '../../integrations/typeorm/fixture.js';
import { describeHandles } from '../../integrations/typeorm/handles.js';
import { describeStreams } from '../../integrations/typeorm/streams.js';
import { describeSubscribers } from '../../integrations/typeorm/subscribers.js';
import { expectError, rejectionOf } from '../../support/errors.js';
import { emptyDatabaseUrl } from '../../support/postgres.js';
import { emptyMysqlUrl } from '../support/mariadb.js';
import { VERSIONS } from './versions.js';

describe('TypeORM 0.3.20 on PostgreSQL', () => {
  const fixture = new Fixture(async (options) => {
    const [url, driver] = [await emptyDatabaseUrl(), { ...pg, native: undefined }];
    const dataSource = new VERSIONS['TypeORM 0.3.20']({
      type: 'postgres',
      url,
      driver,
      ...options,
    });
    // It would look for the package beside its own.
    Object.assign(dataSource.driver, { loadStreamDependency: () => QueryStream });
    return dataSource;
  });
  describeHandles(fixture);
  describeSubscribers(fixture);
  describeStreams(fixture, 'generate_series(1, 5000)');
});

for (const [version, DataSource] of Object.entries(VERSIONS)) {
  for (const type of ['mysql', 'mariadb'] as const) {
    describe(`${version} with the type '${type}', on MariaDB`, () => {
      const fixture = new Fixture(
        async (options) =>
          new DataSource({ type, url: await emptyMysqlUrl(), driver: mysql2, ...options }),
      );
      describeHandles(fixture);
      describeSubscribers(fixture);
      describeStreams(fixture, 'seq_1_to_5000');

      it('goes on after a failed statement', async () => {
        const { run, write } = fixture.setUp();
        await run(() =>
          write('a')
            .then(() => rejectionOf(write('a')))
            .then(() => write('b')),
        );
        expect(await fixture.names()).to.deep.equal(['a', 'b']);
      });

      it('refuses clear(), which would commit', async () => {
        const { run, write, manager } = fixture.setUp();
        await write('kept');
        const error = await rejectionOf(run(() => write('lost').then(() => manager.clear(Note))));
        expectError(error, 'ILLEGAL_TRANSACTION_STATE', 'TRUNCATE');
        expect(await fixture.names()).to.deep.equal(['kept']);
      });

      it('notices a commit inside a procedure', async () => {
        const { run, manager } = fixture.setUp();
        await manager.query('CREATE PROCEDURE commits() COMMIT');
        const error = await rejectionOf(run(() => manager.query('CALL commits()')));
        expectError(error, 'ILLEGAL_TRANSACTION_STATE');
      });
    });
  }
}
