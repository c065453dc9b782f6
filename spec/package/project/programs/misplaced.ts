import { Container, createAnnotation, Injectable, Intercept, PostConstruct } from 'proxybeans';
import type { Decorator, Interceptor, ProxybeansError } from 'proxybeans';

const pass: Interceptor = (call) => call.proceed();
const Marker = createAnnotation('Marker');
/** As JavaScript would let it be written. */
const BarePostConstruct = PostConstruct as unknown as Decorator;

function attempt(declare: () => unknown): void {
  try {
    declare();
    console.log('accepted');
  } catch (error) {
    console.log((error as ProxybeansError).code, (error as Error).message);
  }
}

attempt(() => {
  @Injectable()
  class OnStatic {
    @Intercept(pass) static create(): void {}
  }
  return OnStatic;
});

attempt(() => {
  @Injectable()
  class OnField {
    @PostConstruct() ready = false;
  }
  return OnField;
});

attempt(() => {
  @Injectable()
  class Twice {
    @Marker() @Marker() run(): void {}
  }
  return Twice;
});

// A standard decorator of a member is not told its class, so this one waits for the container.
attempt(() => {
  class Undecorated {
    @Intercept(pass) get size(): number {
      return 0;
    }
  }
  return new Container().register(Undecorated);
});

attempt(() => {
  @Injectable()
  class Bare {
    @BarePostConstruct open(): void {}
  }
  return Bare;
});
