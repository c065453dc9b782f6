import { join } from 'node:path';
import { expect } from 'chai';
import { BUILD_TIMEOUT, ROOT, type Consumer } from '../support/packed.js';
import { emptyDatabaseUrl } from '../support/postgres.js';
import { createProject, expectSuccess, HERE, MODULE_TYPES, source } from './projects.js';

describe('request beans', function () {
  this.timeout(BUILD_TIMEOUT);
  let project: Consumer;

  before(async () => {
    project = await createProject({
      packages: ['koa', '@types/koa', 'hono', '@hono/node-server'],
      compilerOptions: { skipLibCheck: true },
    });
    project.write('main.ts', source('servers.ts'));
    expectSuccess(await project.tsc());
  });

  for (const server of ['Koa', 'Hono']) {
    it(`are kept apart and destroyed on ${server}`, async () => {
      const outcome = await project.node(['main.js', server.toLowerCase()]);
      const stdout = 'Hello, Ada; Hello, Bo\n2 destroyed\n';
      expect(outcome).to.deep.equal({ status: 0, stdout, stderr: '' });
    });
  }
});

const NEST = ['common', 'core', 'platform-express', 'platform-fastify'].map(
  (name) => `@nestjs/${name}`,
);
const NEST_OUTPUT = `express 201 400 [{"text":"Ada: kept"}]
closed
fastify 201 400 [{"text":"Ada: kept"}]
closed
BUILT_BY_NEST
`;

for (const [major, folder] of Object.entries({ 11: join(HERE, 'nest-11'), 12: ROOT })) {
  describe(`Nest ${major}`, function () {
    this.timeout(BUILD_TIMEOUT);

    for (const type of MODULE_TYPES) {
      it(`serves, rolls back, closes and refuses a decorated provider, in a ${type} package`, async () => {
        const project = await createProject({
          type,
          compilerOptions: { emitDecoratorMetadata: true, skipLibCheck: true },
        });
        project.link(NEST, folder);
        project.link(['pg', '@types/pg']);
        project.write('main.ts', source('nest.ts'));
        expectSuccess(await project.tsc());
        const outcome = await project.node(['main.js'], { DATABASE_URL: await emptyDatabaseUrl() });
        expect(outcome).to.deep.equal({ status: 0, stdout: NEST_OUTPUT, stderr: '' });
      });
    }
  });
}
