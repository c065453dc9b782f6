import { expect } from 'chai';
import { Container, Injectable, OnStart } from 'proxybeans';
import { defer } from 'rxjs';
import { expectError, rejectionOf } from '../../support/errors.js';

describe('deferred work that a start hook returns', () => {
  it('fails the start, since nothing would subscribe to an Observable', async () => {
    @Injectable()
    class Warmer {
      @OnStart() warm() {
        return defer(async () => expect.fail('It was subscribed to.'));
      }
    }
    const error = await rejectionOf(new Container().register(Warmer).start());
    expectError(error, 'START_FAILED', 'Warmer.warm returned an Observable');
    expectError(error.cause, 'UNCONSUMED_RESULT', 'lastValueFrom');
  });

  it('fails the start, since nothing would step through a generator', async () => {
    function* pages() {
      yield expect.fail('It was started.');
    }
    @Injectable()
    class Warmer {
      @OnStart() warm() {
        return pages();
      }
    }
    const error = await rejectionOf(new Container().register(Warmer).start());
    expectError(
      error.cause,
      'UNCONSUMED_RESULT',
      'returned a generator',
      'Consume it in the method',
    );
  });
});
