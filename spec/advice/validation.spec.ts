import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { cache, Cacheable, CacheEvict, Validated, validation } from 'proxybeans/advice';
import { ValidationError } from 'proxybeans/advice';
import sinon from 'sinon';
import * as v from 'valibot';
import { z } from 'zod';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { asyncBean, plainBean } from './support.js';

const LIBRARIES = {
  zod: {
    name: z.string().trim(),
    count: z.number('no number').default(1),
    order: z.object({ lines: z.array(z.object({ 'unit price': z.number('no number') })) }),
    free: z.string().refine(async (name) => name !== 'ada', 'taken'),
  },
  valibot: {
    name: v.pipe(v.string(), v.trim()),
    count: v.optional(v.number('no number'), 1),
    order: v.object({ lines: v.array(v.object({ 'unit price': v.number('no number') })) }),
    free: v.pipeAsync(
      v.string(),
      v.checkAsync(async (name) => name !== 'ada', 'taken'),
    ),
  },
};

const echo = (...args: unknown[]) => args;

for (const [library, { name, count, order, free }] of Object.entries(LIBRARIES)) {
  describe(`@Validated with ${library}`, () => {
    it('gives a synchronous method the parsed values at once, and the others as they are', () => {
      const job = plainBean(validation(), Validated({ args: [name, undefined, count] }), echo);
      expect(job.run(' tea ')).to.eql(['tea', undefined, 1]);
      expect(job.run('tea', ' a ', 2, ' b ')).to.eql(['tea', ' a ', 2, ' b ']);
    });

    it('names the method, and the argument and path of every issue, before the method runs', async () => {
      const body = sinon.spy();
      const decorator = Validated({ args: [count, order] });
      const args = ['secret', { lines: [{ 'unit price': 1 }, { 'unit price': 'secret' }] }];
      for (const error of [
        thrownBy(() => plainBean(validation(), decorator, body).run(...args)),
        await rejectionOf(asyncBean(validation(), decorator, body).run(...args)),
      ]) {
        const lines = ['argument 1: no number', 'argument 2 at lines[1]["unit price"]: no number'];
        expectError(error, 'INVALID_INPUT', 'Job.run', ...lines);
        expect(error).to.be.instanceOf(ValidationError);
        expect(error.issues).to.eql([
          { index: 0, path: [], message: 'no number' },
          { index: 1, path: ['lines', 1, 'unit price'], message: 'no number' },
        ]);
      }
      sinon.assert.notCalled(body);
    });

    it('parses the result, or what its promise gives', async () => {
      const job = plainBean(validation(), Validated({ returns: order }), (result) => result);
      expect(job.run({ lines: [], password: 'x' })).to.eql({ lines: [] });
      expect(await job.run(Promise.resolve({ lines: [], password: 'x' }))).to.eql({ lines: [] });
      const error = await rejectionOf(job.run(Promise.resolve({ lines: [{ 'unit price': '' }] })));
      expectError(error, 'INVALID_RESULT', 'Job.run', 'the result at lines[0]["unit price"]');
      expect(error.issues).to.eql([{ path: ['lines', 0, 'unit price'], message: 'no number' }]);
    });

    it('waits for an async schema in an async method', async () => {
      const decorator = Validated({ args: [free, count], returns: free });
      const job = asyncBean(validation(), decorator, (text, times) => 'ada'.repeat(times) || text);
      expect(await job.run('bob', 0)).to.equal('bob');
      expectError(await rejectionOf(job.run('ada', 'x')), 'INVALID_INPUT', 'taken', 'no number');
      expectError(await rejectionOf(job.run('bob')), 'INVALID_RESULT', 'taken');
    });

    it('refuses an async schema for a synchronous method', () => {
      for (const options of [{ args: [free] }, { returns: free }]) {
        const job = plainBean(validation(), Validated(options), () => 'bob');
        expectError(
          thrownBy(() => job.run('bob')),
          'ASYNC_ADVICE',
          '@Validated',
          'Job.run',
        );
      }
    });
  });
}

describe('@Validated', () => {
  it('runs outside the cache, which sees the parsed arguments and no added undefined', () => {
    let runs = 0;
    @Injectable()
    class Users {
      @Cacheable()
      @Validated({ args: [z.coerce.number(), z.string().optional()] })
      find(_id: unknown, _fields?: string) {
        return ++runs;
      }
      @CacheEvict({ method: 'find' })
      remove(_id: number) {}
    }
    const { find, remove } = new Container().register(cache(), validation()).get(Users);
    expect([find('7'), find(7), remove(7), find(7)]).to.eql([1, 1, undefined, 2]);
  });

  it('checks the arguments of a generator, and refuses to check its result', () => {
    const start = (options: object) => {
      @Injectable()
      @Validated(options)
      class Pages {
        *from(first: unknown) {
          yield first;
        }
      }
      return new Container().register(validation()).get(Pages);
    };
    const pages = start({ args: [z.coerce.number()] });
    expect([...pages.from('2')]).to.eql([2]);
    expectError(
      thrownBy(() => pages.from('x')),
      'INVALID_INPUT',
      'Pages.from',
    );
    expectError(
      thrownBy(() => start({ returns: z.any() })),
      'INVALID_DECORATOR',
      'generator',
    );
  });

  it("takes a schema that is a function, and passes on a schema's own failure", () => {
    const failure = new Error('broken');
    const schema = Object.assign(() => {}, {
      '~standard': { version: 1 as const, vendor: 'test', validate: sinon.stub().throws(failure) },
    });
    expect(thrownBy(plainBean(validation(), Validated({ args: [schema] }), echo).run)).to.equal(
      failure,
    );
  });
});
