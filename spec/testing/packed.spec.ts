import { expect } from 'chai';
import { compile } from '../support/compile.js';
import { BUILD_TIMEOUT, Consumer } from '../support/packed.js';

const TYPES = `
import { Container, token } from 'proxybeans';
import { inRollback, mockBean, spyBeans } from 'proxybeans/testing';

abstract class Stock {
  #secret = 1;
  size = this.#secret;
  abstract reserve(sku: string): Promise<number>;
  audit?(): void;
}
const Clock = token<() => Date>('Clock');
const container = new Container();

const mock = mockBean(container, Stock);
export const stock: Stock = mock;
mock.reserve.withArgs('pen').resolves(1);
// @ts-expect-error the result is a number
mock.reserve.resolves('one');
// @ts-expect-error there is no such method
mock.resrve;
mockBean(container, Clock, { callable: true }).returns(new Date());
// @ts-expect-error a function needs callable: true
mockBean(container, Clock);
// @ts-expect-error an object is not callable
mockBean(container, Stock, { callable: true });
// @ts-expect-error a number has no methods to stub
mockBean(container, token<number>('Port'));

const spies = spyBeans(container, Stock);
export const sku: string = spies.reserve.firstCall.args[0];
spies.audit.calledOnce;
spies.restore();
// @ts-expect-error the argument is a string
spies.reserve.calledWith(1);
// @ts-expect-error a field has no spy
spies.size;

export const count: Promise<number> = inRollback(container, () => stock.reserve('pen'));
`;

const PROGRAM = `
class Stock { reserve() {} }
const container = new Container().register(Stock);
const [spies, before, after] = [spyBeans(container, Stock), sinon.spy(), sinon.spy()];
for (let count = 0; count < 3; count++) sinon.spy()();
before();
container.get(Stock).reserve();
after();
sinon.assert.callOrder(before, spies.reserve, after);
sinon.restore();
container.get(Stock).reserve();
sinon.assert.calledOnce(spies.reserve);
`;

describe('the packed test kit', function () {
  this.timeout(BUILD_TIMEOUT);
  let consumer: Consumer;
  before(async () => void (consumer = await Consumer.create(['sinon', '@types/sinon'])));

  it('types its stubs and spies', () => {
    consumer.write('types.ts', TYPES);
    consumer.write('tsconfig.json', {
      compilerOptions: { module: 'nodenext', strict: true, noEmit: true, skipLibCheck: true },
    });
    expect(compile(consumer)).to.equal('');
  });

  it('asks for sinon where it is not installed', async () => {
    const bare = await Consumer.create();
    bare.write(
      'test.js',
      `import { Container } from 'proxybeans';
       import { mockBean } from 'proxybeans/testing';
       mockBean(new Container(), class Stock {});`,
    );
    const { status, stderr } = await bare.node(['test.js']);
    expect(status).to.equal(1);
    expect(stderr).to.include('MISSING_PACKAGE').and.include('npm install --save-dev sinon');
  });

  const modules = {
    sinon: 'sinon',
    '{ Container }': 'proxybeans',
    '{ spyBeans }': 'proxybeans/testing',
  };
  const loaders = {
    'test.mjs': ([names, from]: string[]) => `import ${names} from '${from}';`,
    'test.cjs': ([names, from]: string[]) => `const ${names} = require('${from}');`,
  };
  for (const [file, load] of Object.entries(loaders)) {
    it(`shares the copy of sinon that ${file} has loaded`, async () => {
      consumer.write(file, Object.entries(modules).map(load).join('\n') + PROGRAM);
      const { status, stderr } = await consumer.node([file]);
      expect(status, stderr).to.equal(0);
    });
  }
});
