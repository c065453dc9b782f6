import { expect } from 'chai';
import { compile } from '../support/compile.js';
import { BUILD_TIMEOUT, Consumer } from '../support/packed.js';

const PROGRAM = `
import { Container, Injectable } from 'proxybeans';
import { cache, Cacheable, retry, Retryable, tracing } from 'proxybeans/advice';

@Injectable()
class Rates {
  runs = 0;

  @Cacheable({ key: (currency: string) => currency })
  @Retryable({ attempts: 2 })
  latest(currency: string): string {
    if (++this.runs === 1) throw new Error('down');
    return currency + this.runs;
  }
}

const rates = new Container().register(retry(), cache()).get(Rates);
console.log(rates.latest('EUR'), rates.latest('EUR'));
try {
  tracing();
} catch (error) {
  console.log((error as Error).message);
}
`;

describe('proxybeans/advice, packed, with no OpenTelemetry installed', function () {
  this.timeout(BUILD_TIMEOUT);
  let consumer: Consumer;
  before(async () => (consumer = await Consumer.create(['@types/node'])));

  for (const experimentalDecorators of [true, false]) {
    it(`compiles and runs by import and by require, with ${experimentalDecorators ? 'legacy' : 'standard'} decorators`, async () => {
      consumer.write('main.mts', PROGRAM);
      consumer.write('main.cts', PROGRAM);
      consumer.write('tsconfig.json', {
        compilerOptions: {
          target: 'es2022',
          module: 'nodenext',
          strict: true,
          skipLibCheck: false,
          types: ['node'],
          experimentalDecorators,
        },
      });
      expect(compile(consumer)).to.equal('');
      for (const file of ['main.mjs', 'main.cjs']) {
        const { stdout, stderr } = await consumer.node([
          '--disallow-code-generation-from-strings',
          file,
        ]);
        expect(stdout, stderr).to.equal(
          'EUR2 EUR2\ntracing() could not load @opentelemetry/api.\nFix: Run npm install @opentelemetry/api.\n',
        );
      }
    });
  }
});
