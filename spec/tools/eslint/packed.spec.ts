import { expect } from 'chai';
import { compile } from '../../support/compile.js';
import { BUILD_TIMEOUT, Consumer } from '../../support/packed.js';

const STOCK = `import { Container, Injectable, Intercept } from 'proxybeans';

@Injectable()
class Stock {
  @Intercept(() => 'advised')
  private reserve(): string {
    return 'bare';
  }

  order(): string {
    return this.reserve();
  }
}

console.log(new Container().get(Stock).order());
`;

const compilerOptions = { module: 'nodenext', strict: true, experimentalDecorators: true };

describe('the packed ESLint plugin', function () {
  this.timeout(BUILD_TIMEOUT);

  it('reports from a flat config, and its suggestion compiles and runs the advice', async () => {
    const consumer = await Consumer.create(['eslint', 'typescript-eslint']);
    consumer.write('stock.ts', STOCK);
    consumer.write('tsconfig.json', {
      compilerOptions: { ...compilerOptions, skipLibCheck: true },
    });
    consumer.write(
      'eslint.config.js',
      `import { defineConfig } from 'eslint/config';
       import proxybeans from 'proxybeans/eslint';
       import tseslint from 'typescript-eslint';
       export default defineConfig(tseslint.configs.recommended, proxybeans.configs.recommended);`,
    );
    const lint = (...args: string[]) =>
      consumer.node(['node_modules/eslint/bin/eslint.js', 'stock.ts', ...args]);

    const { status, stdout } = await lint('--fix', '--format=json');
    const [{ messages, output }] = JSON.parse(stdout);
    expect({ status, output }).to.deep.equal({ status: 1, output: undefined });
    expect(messages).to.have.length(1);
    expect(messages[0]).to.include({
      ruleId: 'proxybeans/no-self-invocation',
      message: 'this.reserve bypasses the proxy, so @Intercept will not run.',
      line: 11,
    });

    const { range, text } = messages[0].suggestions[0].fix;
    consumer.write('stock.ts', STOCK.slice(0, range[0]) + text + STOCK.slice(range[1]));
    expect(await lint()).to.include({ status: 0, stdout: '' });
    expect(compile(consumer)).to.equal('');
    expect((await consumer.node(['stock.js'])).stdout).to.equal('advised\n');
  });

  it('has types that need only ESLint', async () => {
    const consumer = await Consumer.create(['eslint']);
    consumer.write(
      'eslint.config.ts',
      `import { defineConfig } from 'eslint/config';
       import proxybeans from 'proxybeans/eslint';
       export default defineConfig(proxybeans.configs.recommended, { plugins: { proxybeans } });`,
    );
    consumer.write('tsconfig.json', { compilerOptions });
    expect(compile(consumer)).to.equal('');
    expect(await consumer.node(['eslint.config.js'])).to.include({ status: 0, stderr: '' });
  });
});
