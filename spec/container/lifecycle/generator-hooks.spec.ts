import { Container, EventListener, Injectable, OnStart, OnStop } from 'proxybeans';
import { PostConstruct, PreDestroy } from 'proxybeans';
import { expectError, rejectionOf } from '../../support/errors.js';

describe('a generator that the container would call and never iterate', () => {
  class Placed {}
  const decorators = {
    PostConstruct,
    PreDestroy,
    OnStart,
    OnStop,
    EventListener: () => EventListener(Placed),
  };
  for (const [name, decorator] of Object.entries<() => any>(decorators)) {
    it(`is refused under @${name}`, async () => {
      @Injectable()
      class Feed {
        @decorator() async *read() {}
      }
      const error = await rejectionOf(new Container().register(Feed).start());
      expectError(error, 'INVALID_DECORATOR', `@${name} on Feed.read`, 'generator');
    });
  }
});
