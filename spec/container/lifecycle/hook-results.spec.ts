import { expect } from 'chai';
import { Container, Injectable, OnStart } from 'proxybeans';
import { defer } from 'rxjs';
import { expectError, rejectionOf } from '../../support/errors.js';

describe('an Observable that a start hook returns', () => {
  it('fails the start, since nothing would subscribe to it', async () => {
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
});
