import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { format } from 'node:util';
import { expect } from 'chai';
import sinon from 'sinon';
import { BUILD_TIMEOUT, ROOT } from '../../support/packed.js';
import { emptyDatabaseUrl } from '../../support/postgres.js';

/** The last line that each recipe prints. */
const ENDINGS: Record<string, string | RegExp> = {
  'aspects-and-rollback.ts':
    'Aspect outside the transaction. RangeError: A total of 500 is over the limit. Rows kept: payments 1, audit 1',
  'call-flow.ts': 'Built: site, api, schema',
  'choose-implementation.ts': 'Tax on 1000 in FR: 200',
  'count-and-notify.ts': /^Thermostat.setDegrees: 2 in [\d.]+ ms$/,
  'current-user.ts': 'Lookups: 2',
  'error-handling.ts': '{ status: 200, data: undefined }',
  'handlers.ts': 'POST /books/reviews -> ada wrote: Witty.',
  'inherited-logging.ts': '[security] Savings.close()',
  'inject-into-new.ts': '30 days overdue (sent as mailer:sesame)',
  'once-and-compensate.ts': 'Card: charge 1 of 30, charge 2 of 20, refund of charge 2',
  'own-annotation.ts': 'browse: Emma, Ivanhoe, Kim',
  'pass-data.ts': 'ticket 2: refunded 5 GBP',
  'roles.ts': 'Articles.purge needs the role admin',
  'validate-parameters.ts': 'In the basket: 2 x tea',
};

/** Runs a recipe as the main module, but in this process and on the specs' database server. */
async function printedBy(path: string): Promise<string[]> {
  const needsDatabase = readFileSync(path, 'utf8').includes('startDatabase');
  const settings = needsDatabase ? { DATABASE_URL: await emptyDatabaseUrl() } : {};
  const sandbox = sinon.createSandbox();
  sandbox.stub(process, 'env').value({ ...process.env, ...settings });
  sandbox.stub(process, 'argv').value([process.execPath, path]);
  const log = sandbox.stub(console, 'log');
  try {
    // The query makes it another module than the one that its own spec imports.
    await import(`${pathToFileURL(path)}?main`);
    return log.args.flatMap((args) => format(...args).split('\n'));
  } finally {
    sandbox.restore();
  }
}

describe('cookbook: each recipe', function () {
  this.timeout(BUILD_TIMEOUT);
  const recipes = readdirSync(join(ROOT, 'samples/cookbook'));

  it('has a spec, and a line in the docs', () => {
    const page = readFileSync(join(ROOT, 'docs/cookbook.md'), 'utf8');
    expect(recipes).to.have.members(Object.keys(ENDINGS));
    for (const file of recipes) {
      expect(page).to.include(`(../samples/cookbook/${file})`);
      expect(existsSync(new URL(file.replace('.ts', '.spec.ts'), import.meta.url)), file).to.equal(
        true,
      );
    }
  });

  for (const [file, ending] of Object.entries(ENDINGS)) {
    it(`runs as a program: ${file}`, async () => {
      const last = (await printedBy(join(ROOT, 'samples/cookbook', file))).at(-1);
      if (ending instanceof RegExp) expect(last).to.match(ending);
      else expect(last).to.equal(ending);
    });
  }
});
