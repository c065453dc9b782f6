import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import manifest from '../package.json' with { type: 'json' };
import { BUILD_TIMEOUT, Consumer, ROOT } from './support/packed.js';

const pages = [
  ...readdirSync(ROOT),
  ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
]
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({ path, text: readFileSync(join(ROOT, path), 'utf8') }));

/** Each `ts` block is a whole program. A `text` block directly beneath it is what it prints. */
const examples = pages.flatMap(({ path, text }) =>
  [...text.matchAll(/^```ts\n([^]*?)^```\n(?:\n```text\n([^]*?)^```)?/gm)].map((match) => {
    const line = text.slice(0, match.index).split('\n').length;
    const file = `${path.replace(/\W/g, '-')}-${line}`;
    return { title: `${path}:${line}`, file, source: match[1]!, output: match[2] };
  }),
);

describe('the documentation', function () {
  this.timeout(BUILD_TIMEOUT);
  let consumer: Consumer;
  let compilation: string;

  before(async () => {
    consumer = await Consumer.create(Object.keys(manifest.devDependencies));
    for (const { file, source } of examples) consumer.write(`${file}.ts`, source);
    consumer.write('tsconfig.json', {
      compilerOptions: {
        target: 'es2022',
        module: 'nodenext',
        strict: true,
        skipLibCheck: true,
        types: ['node', 'mocha'],
        experimentalDecorators: true,
        emitDecoratorMetadata: true,
      },
    });
    compilation = (await consumer.tsc()).stdout;
  });

  it('has examples that compile', () => {
    expect(examples).not.to.have.length(0);
    expect(compilation).to.equal('');
  });

  for (const { title, file, source, output } of examples) {
    it(`has an example that runs at ${title}`, async () => {
      const runner = /^(describe|it)\(/m.test(source) ? ['node_modules/mocha/bin/mocha.js'] : [];
      const env = source.includes('DATABASE_URL') ? await databaseEnvironment() : {};
      const { status, stdout, stderr } = await consumer.node([...runner, `${file}.js`], env);
      expect(status, stdout + stderr).to.equal(0);
      if (output !== undefined) expect(stdout).to.equal(output);
    });
  }

  it('links only to files that exist', () => {
    const broken = pages.flatMap(({ path, text }) =>
      [...text.replace(/^```[^]*?^```/gm, '').matchAll(/\]\((?!https?:)([^)#]+)/g)]
        .filter(([, target]) => !existsSync(join(ROOT, dirname(path), target!)))
        .map(([, target]) => `${path}: ${target}`),
    );
    expect(broken).to.deep.equal([]);
  });
});

async function databaseEnvironment(): Promise<Record<string, string>> {
  const { emptyDatabaseUrl } = await import('./support/postgres.js');
  return { DATABASE_URL: await emptyDatabaseUrl() };
}
