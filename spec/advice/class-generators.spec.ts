import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { cache, Cacheable, CacheEvict, retry, Retryable } from 'proxybeans/advice';
import { Traced, tracing, Validated, validation } from 'proxybeans/advice';
import { z } from 'zod';
import { expectError, rejectionOf } from '../support/errors.js';
import { warningsOf } from '../transactions/harness.js';

describe("a generator under its class's annotation", () => {
  for (const [name, decorator, advice] of [
    ['Traced', Traced(), tracing],
    ['Retryable', Retryable(), retry],
    ['Cacheable', Cacheable(), cache],
    ['CacheEvict', CacheEvict({ cache: 'users', all: true }), cache],
  ] as const) {
    it(`is named at the start, since @${name} skips it`, async () => {
      @Injectable()
      @decorator
      @Validated({ args: [z.unknown()] })
      class Users {
        async find() {}
        async *all() {}
      }
      const container = () => new Container().register(advice(), validation(), Users);
      const warnings = await warningsOf(() => container().start());
      expect(warnings).to.have.length(1);
      expectError(warnings[0], 'SKIPPED_GENERATOR', 'Users.all', `class's @${name}.`);
      expect((await rejectionOf(container().start({ strict: true }))).message).to.include(
        'Users.all',
      );
    });
  }
});
